"""sql/prepare/paying and sql/prepare/ledger, with rows in and rows out."""

from datetime import date

from alone import check

YEAR = {"year_start": date(2024, 7, 1), "as_of": date(2025, 6, 30), "postings_to": date(2025, 6, 30)}
NO_PROOF = "select 0 as account_key, false as is_proved where false"


def test_interest_counts_unless_it_is_given_back_soon():
    corrections = """
        account_key | known_on   | kind       | amount
        1           | 2025-01-10 | interest   | 12.5
        2           | 2025-01-10 | interest   | 12.5
        2           | 2025-03-13 | adjustment | -12.5
        3           | 2025-01-10 | interest   | 12.5
        3           | 2025-03-14 | adjustment | -12.5
        4           | 2025-01-10 | interest   | 12.5
        4           | 2025-02-10 | interest   | 12.5
        4           | 2025-02-11 | refund     | -12.5
        5           | 2025-01-10 | interest   | 12.5
        5           | 2025-01-09 | refund     | -12.5
        6           | 2025-01-10 | refund     | -12.5
        7           | 2024-06-30 | interest   | 12.5
    """
    expected = """
        account_key | interest
        1           | 12.5
        2           | 0
        3           | 12.5
        4           | 12.5
        5           | 12.5
    """
    check("prepare/paying/interest", {"line_corrections": corrections}, expected, **YEAR)


def test_a_payment_is_returned_by_its_own_sign_or_by_an_equal_correction_soon_after():
    days = """
        account_key | known_on   | payments | bounced
        1           | 2025-01-10 | 0        | 50
        2           | 2024-06-30 | 0        | 50
        3           | 2025-01-10 | 50       | 0
        4           | 2025-01-10 | 50       | 0
        5           | 2025-01-10 | 50       | 0
        6           | 2025-01-10 | 50       | 0
    """
    corrections = """
        account_key | known_on   | kind       | amount
        3           | 2025-01-25 | adjustment | 50
        4           | 2025-01-26 | adjustment | 50
        5           | 2025-01-12 | interest   | 50
        6           | 2025-01-09 | adjustment | 50
    """
    inputs = {"daily_postings": days, "corrections": corrections}
    check("prepare/paying/returned_payments", inputs, "account_key\n1\n3", **YEAR)


def test_a_bill_is_what_posted_by_its_statement_and_is_paid_by_the_next_cycles_credits():
    days = """
        account_key | known_on   | charges | refunds | payments | bounced
        1           | 2025-01-05 | 300     | 0       | 0        | 0
        1           | 2025-01-10 | 200     | 0       | 0        | 0
        1           | 2025-01-11 | 70      | 0       | 0        | 0
        1           | 2025-02-04 | 0       | 20      | 400      | 0
        1           | 2025-02-13 | 0       | 0       | 80       | 0
    """
    profiles = """
        account_key | statement_day | statement_day_since
        1           | 10            | 1900-01-01
    """
    expected = """
        billed_on  | billed | last_charges | paid | paid_late | lag_days | is_due
        2025-01-10 | 500    | 200          | 420  | 80        |          | true
        2025-02-10 | 150    | 0            | 80   | 0         | 25       | false
        2025-03-10 | 70     | 0            | 0    | 0         | 3        | false
    """
    dates = {"itemised_from": date(2025, 1, 1), "as_of": date(2025, 3, 12), "postings_to": date(2025, 3, 12)}
    check("prepare/paying/bills", {"month_to_date_totals": days, "profiles": profiles}, expected, **dates)


def test_a_bill_is_unpaid_below_99_percent_unless_the_postings_are_in_doubt():
    bills = """
        account_key | billed_on  | is_due | billed | last_charges | paid | paid_late
        1           | 2025-03-10 | true   | 1000   | 0            | 989  | 0
        2           | 2025-03-10 | true   | 1000   | 0            | 988  | 0
        3           | 2025-03-10 | true   | 1000   | 0            | 500  | 500
        4           | 2025-03-10 | true   | 1000   | 300          | 700  | 0
        5           | 2025-03-10 | true   | 1000   | 0            | 1000 | 0
        6           | 2025-03-10 | true   | 1000   | 0            | 100  | 0
        7           | 2025-01-10 | true   | 1000   | 0            | 100  | 0
        8           | 2025-06-01 | false  | 1000   | 0            | 100  | 0
        9           | 2024-06-10 | true   | 1000   | 0            | 100  | 0
    """
    inputs = {
        "bills": bills,
        "openings": "select range as account_key, true as is_reported, true as is_revealed, "
        "if(range = 5, 400, 0) as opening_balance from range(10)",
        "paying_habits": "select range as account_key, 25 as days_to_settle from range(10)",
        "doubted_reports": "select unnest([6, 7]) as account_key, date '2025-04-01' as doubted_from",
    }
    expected = """
        account_key | bills_unpaid | is_last_bill_short
        1           | 0            | false
        2           | 1            | true
        3           | 0            | false
        4           | 0            | false
        5           | 1            | true
        7           | 1            | true
        8           | 0            | true
    """
    check("prepare/paying/statements", inputs, expected, **YEAR)


def test_bills_that_are_overpaid_by_the_same_amount_reveal_the_opening_balance():
    """The third account's shortfall appears only later, so it is a debt and no opening credit."""
    bills = """
        account_key | billed_on  | is_due | billed | paid
        1           | 2025-01-10 | true   | 500    | 800
        1           | 2025-02-10 | true   | 300    | 600
        2           | 2025-01-10 | true   | 500    | 400
        2           | 2025-02-10 | true   | 700    | 600
        3           | 2025-01-10 | true   | 500    | 450
        3           | 2025-02-10 | true   | 700    | 600
        3           | 2025-03-10 | true   | 900    | 800
        4           | 2025-01-10 | true   | 500    | 800
    """
    days = (
        "select range as account_key, date '2025-02-01' as known_on, 800 as payments, 800 as paid_so_far, "
        "500 as charged_so_far, 0 as refunded_so_far, -300 as net_so_far from range(1, 5)"
    )
    expected = """
        account_key | revealed_opening | least_opening
        1           | 300              | 300
        2           | -100             | 300
        3           |                  | 300
        4           |                  | 300
    """
    inputs = {"bills": bills, "reconciliations": NO_PROOF, "running_totals": days, "credit_days_and_month_ends": days}
    dates = {"postings_from": date(2025, 1, 1), "itemised_from": date(2024, 1, 1)}
    check("prepare/ledger/revealed_openings", inputs, expected, **YEAR, **dates)


def test_months_before_those_that_are_itemised_stay_in_the_balance_as_one_day():
    months = """
        account_key | feed           | month_start | posted
        1           | postings       | 2019-01-01  | 700
        1           | postings       | 2023-12-01  | -200
        1           | postings       | 2024-01-01  | 40
        1           | authorisations | 2023-12-01  |
    """
    days = """
        account_key | known_on   | charges | refunds | payments | bounced | is_on_line
        1           | 2024-01-05 | 100     | 0       | 0        | 0       | true
        1           | 2024-01-20 | 0       | 10      | 50       | 0       | true
    """
    inputs = {
        "line_account_months": months,
        "daily_postings": days,
        "line_posting_days": "select 0 as own_key, false as is_on_line, false as is_one_posting, "
        "date '2024-01-01' as known_on where false",
    }
    expected = """
        known_on   | net_so_far | is_last
        2023-12-31 | 500        | false
        2024-01-05 | 600        | false
        2024-01-20 | 540        | true
    """
    given = {"itemised_from": date(2024, 1, 1), "has_payments": True, "are_credits_payments": False}
    check("prepare/ledger/running_totals", inputs, expected, **given)
