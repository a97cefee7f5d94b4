"""sql/prepare/reports and sql/prepare/peaks, with rows in and rows out."""

from datetime import date, datetime

from alone import check, table

TODAY = date(2025, 6, 30)


def test_the_postings_must_explain_a_change_of_balance_unless_the_report_is_ahead_of_them():
    reports = """
        account_key | account_id | balance_on | reported
        1           | right      | 2025-04-30 | 100
        1           | right      | 2025-05-31 | 170
        2           | wrong      | 2025-04-30 | 100
        2           | wrong      | 2025-05-31 | 172
        3           | day early  | 2025-04-30 | 100
        3           | day early  | 2025-05-31 | 140
        4           | ahead      | 2025-04-30 | 100
        4           | ahead      | 2025-06-02 | 900
    """
    keys = "(select key_of(unnest(['right', 'wrong', 'day early', 'ahead'])) as own_key)"
    inputs = {
        "reports": reports,
        "line_account_months": f"select *, 'postings' feed, date '2025-05-01' month_start, 70 posted from {keys}",
        "line_posting_days": "select *, unnest([date '2025-05-09', date '2025-05-31']) as known_on, "
        "date '2025-05-31' as month_end, unnest([40, 30]) as charges, 0 as refunds, 0 as payments, 0 as bounced, "
        f"true as is_one_posting from {keys}",
    }
    expected = """
        account_key | unreconciled_month | is_proved
        1           |                    | true
        2           | 2025-05-01         | false
        3           |                    | true
    """
    check("prepare/reports/reconciliations", inputs, expected, postings_to=date(2025, 5, 31))


def test_what_is_owed_and_how_sure_that_is():
    """Each account has posted 400 and spent 250 lately, of which 50 is still a hold, and has 30 unbilled."""
    openings = """
        account_key | is_reported | is_revealed | opening_balance
        1           | true        | true        | 600
        2           | false       | true        | 100
        3           | false       | false       | 0
        4           | false       | true        | -501
        5           | false       | true        | 100
        6           | false       | true        | 100
    """
    reported = """
        account_key | reported_balance | reported_on | highest_reported
        1           | 1000             | 2025-06-30  | 1000
        5           | -500             | 2025-06-30  | -500
        6           | 900              | 2025-06-30  | 900
    """
    each = "select range as account_key, {} from range(1, 7)".format
    inputs = {
        "openings": openings,
        "reported_balances": reported,
        "doubted_reports": "select unnest([5, 6]) as account_key, date '2025-06-01' as unreconciled_month",
        "demand": each("unnest([timestamp '2025-06-01', timestamp '2025-05-31']) as purchased_at, 250 as amount"),
        "paying_habits": each("30 as cover_days"),
        "unposted": each("unnest(['pending', 'expired']) as state, 50 as amount"),
        "peak_balances": each("450 as highest_balance, 450 as highest_posted"),
        "peak_use": each("460 as highest_use, 10 as highest_held"),
        "profiles": each(
            "10000 as current_limit, 400 as posted_total, 30 as unbilled_amount, null::int as undated_balance, "
            "true as in_postings, true as in_authorisations, date '2024-01-01' as first_used_on, "
            "date '2024-01-01' as covered_from"
        ),
    }
    expected = """
        account_key | balance | owed | peak_balance | is_balance_reported | has_balance_evidence
        1           | 1000    | 1080 | 1080         | true                | true
        2           | 500     | 580  | 580          | false               | true
        3           | 400     | 480  | 460          | false               | false
        4           | 400     | 480  | 460          | false               | false
        5           | 500     | 580  | 580          | false               | true
        6           | 900     | 980  | 980          | true                | true
    """
    dates = {"as_of": TODAY, "postings_from": date(2024, 1, 1), "peak_start": date(2024, 3, 31)}
    times = {"until": datetime(2025, 7, 1), "active_since": datetime(2025, 4, 1)}
    check("prepare/peaks/owing", inputs, expected, has_payments=True, **dates, **times)


def test_holds_and_unbilled_amounts_take_up_the_limit_until_they_end():
    released = """
        account_key | first_on   | ended_on   | released
        1           | 2025-01-01 | 2025-01-04 | 80
        1           | 2024-03-01 | 2024-03-31 | 81
    """
    unposted = """
        account_key | authorised_at       | amount | mcc  | state
        2           | 2025-01-01 10:00:00 | 60     | 5411 | expired
        2           | 2025-06-20 10:00:00 | 61     | 7011 | pending
        2           | 2025-01-01 10:00:00 | 62     | 5411 | unverified
    """
    rows = """
        account_key | account_id | known_on   | unbilled_amount | recency
        3           | C          | 2025-01-01 | 900             | 1
        3           | C          | 2025-02-01 | 900             | 2
        3           | C          | 2025-03-01 | 600             | 3
        4           | D          | 2025-01-01 | 300             | 1
    """
    terms = "account_id | standing\nC | open\nD | closed"
    expected = """
        amount | first_on   | ended_on   | is_plan
        80     | 2025-01-01 | 2025-01-04 | false
        60     | 2025-01-01 | 2025-01-16 | false
        61     | 2025-06-20 | 2025-07-01 | false
        900    | 2025-01-01 | 2025-03-01 | true
        600    | 2025-03-01 | 2025-07-01 | true
        300    | 2025-01-01 | 2025-01-02 | true
    """
    inputs = {"line_released_holds": released, "unposted": unposted, "line_account_rows": rows, "account_terms": terms}
    inputs["unposted"] = [row | {"held_from": row["authorised_at"].date()} for row in table(inputs["unposted"])]
    check("prepare/peaks/holds_and_plans", inputs, expected, as_of=TODAY, peak_start=date(2024, 3, 31))
