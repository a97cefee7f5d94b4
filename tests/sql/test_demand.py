"""sql/prepare/demand, with rows in and rows out."""

from datetime import date, datetime, timedelta

import pytest
from alone import check, table

TODAY = date(2025, 6, 30)
ATTEMPTS = """
    account_key | authorised_utc      | merchant | mcc | approved
    1           | 2025-06-10 10:00:00 | A        | 1   | false
    1           | 2025-06-10 10:03:00 | B        | 1   | false
    1           | 2025-06-10 10:06:00 | C        | 1   | false
    2           | 2025-06-10 10:00:00 | A        | 1   | false
    2           | 2025-06-10 10:03:00 | A        | 1   | false
    2           | 2025-06-10 10:06:00 | B        | 1   | false
    3           | 2025-06-10 10:00:00 | A        | 1   | true
    4           | 2025-06-01 02:00:00 | A        | 1   | false
"""


def cards(text):
    """A table's rows, in which each account is its own only card."""
    return [{"own_key": row["account_key"], **row} for row in table(text)]


ATTEMPT_ROWS = [row | {"amount": 5} for row in cards(ATTEMPTS)]


def test_a_retry_is_a_decline_but_card_testing_and_an_approval_are_not():
    expected = """
        account_key | declined_on
        2           | 2025-06-10
        2           | 2025-06-10
        2           | 2025-06-10
        4           | 2025-05-31
    """
    check("prepare/demand/declines", {"line_attempts": ATTEMPT_ROWS}, expected, zone="America/New_York")


def test_only_real_declines_under_a_cut_count_against_it():
    history = """
        account_key | changed_on | replaced_on | is_cut
        1           | 2025-06-01 |             | true
        2           | 2024-01-01 |             | true
        3           | 2025-06-01 |             | false
        4           | 2025-05-01 | 2025-06-01  | true
    """
    expected = """
        account_key | days_under_cut | declined_cycles
        1           | 30             | 0
        2           | 180            | 1
        4           | 31             | 0
    """
    inputs = {"line_attempts": ATTEMPT_ROWS, "limit_history": history}
    check("prepare/demand/cut_outcomes", inputs, expected, as_of=TODAY, zone="UTC")


def test_demand_is_what_was_bought_or_tried_less_chargebacks_but_not_less_refunds():
    settled = """
        account_key | posting_row | purchased_at        | posted_on  | amount | mcc
        1           | 1           | 2025-01-01 10:00:00 | 2025-01-02 | 10     | 1
        1           | 2           | 2025-01-01 10:00:00 | 2025-01-02 | 20     | 1
        1           | 3           | 2025-01-01 10:00:00 | 2025-01-02 | 30     | 1
        1           | 4           | 2025-01-01 10:00:00 | 2025-01-02 | 40     | 1
        1           | 5           | 2025-01-01 10:00:00 | 2025-01-02 | 50     | 1
        1           | 6           | 2025-01-01 10:00:00 | 2025-01-02 | -60    | 1
    """
    corrections = """
        account_key | known_on   | kind       | amount
        1           | 2025-02-01 | refund     | -10
        1           | 2025-05-02 | adjustment | -20
        1           | 2025-05-03 | adjustment | -30
        1           | 2025-02-01 | reversal   | -40
        1           | 2025-03-01 | adjustment | 40
    """
    unposted = """
        account_key | authorised_at       | amount | mcc | state
        1           | 2025-01-01 10:00:00 | 70     | 1   | pending
        1           | 2025-01-01 10:00:00 | 80     | 1   | expired
    """
    declined = "account_key | authorised_at | amount | mcc\n1 | 2025-01-01 10:00:00 | 90 | 1"
    inputs = {"line_settled": cards(settled), "corrections": corrections, "unposted": cards(unposted)}
    inputs["over_limit"] = cards(declined)
    check("prepare/demand/demand", inputs, "amount\n10\n30\n40\n50\n70\n90")


def test_a_declined_purchase_counts_once_and_not_at_all_if_a_retry_was_approved():
    attempts = """
        account_key | authorised_utc      | merchant | mcc | amount | approved
        1           | 2025-06-01 10:00:00 | A        | 1   | 100    | false
        1           | 2025-06-01 11:00:00 | A        | 1   | 90     | false
        2           | 2025-06-01 10:00:00 | A        | 1   | 100    | false
        2           | 2025-06-01 11:01:00 | A        | 1   | 90     | false
        3           | 2025-06-01 10:00:00 | A        | 1   | 100    | false
        3           | 2025-06-01 10:05:00 | A        | 1   | 60     | true
        4           | 2025-06-01 10:00:00 | A        | 1   | 100    | false
        4           | 2025-06-09 10:00:00 | A        | 1   | 100    | false
        5           | 2025-06-01 10:00:00 | A        | 1   | 100    | false
        6           | 2025-06-01 10:00:00 | A        | 1   | 100    | false
    """
    settled = """
        account_key | purchased_at        | amount
        5           | 2025-06-04 10:00:00 | 100
        6           | 2025-05-29 10:00:00 | 100
        6           | 2025-06-04 10:00:00 | 100
    """
    none = "select 0 account_key, 0 own_key, now()::timestamp as authorised_at, 0 as amount, '' as state where false"
    inputs = {"real_attempts": cards(attempts), "line_settled": cards(settled), "unposted": none}
    expected = "account_key | amount\n1 | 100\n2 | 100\n2 | 90\n4 | 100\n6 | 100"
    check("prepare/demand/over_limit", inputs, expected, zone="UTC")


@pytest.mark.parametrize(
    ("settings", "amounts"),
    [({}, "7\n8\n16"), ({"merge_minutes": 59}, "1\n2\n4\n8\n16"), ({"merchant_codes": [5411]}, "3\n8\n16")],
)
def test_a_run_of_purchases_close_together_is_one(settings, amounts):
    demand = """
        account_key | purchased_at        | amount | mcc
        1           | 2025-06-01 10:00:00 | 1      | 5411
        1           | 2025-06-01 11:00:00 | 2      | 5411
        1           | 2025-06-01 12:00:00 | 4      | 5541
        1           | 2025-06-01 13:01:00 | 8      | 5411
        2           | 2025-06-01 10:00:00 | 16     | 5411
        2           | 2025-05-31 23:59:00 | 32     | 5411
    """
    given = {"since": datetime(2025, 6, 1), "merchant_codes": []} | settings
    check("prepare/demand/purchases", {"demand": cards(demand)}, f"amount\n{amounts}", **given)


def test_the_cards_of_a_line_are_not_merged_nor_taken_for_retries_or_for_card_testing():
    rows = table("""
        account_key | own_key | purchased_at        | merchant | amount
        9           | 1       | 2025-06-01 10:00:00 | A        | 1
        9           | 2       | 2025-06-01 10:00:00 | A        | 2
        9           | 3       | 2025-06-01 10:01:00 | B        | 4
        9           | 1       | 2025-06-01 10:02:00 | C        | 8
    """)
    rows = [row | {"authorised_utc": row["purchased_at"], "mcc": 1, "approved": False} for row in rows]
    given = {"since": datetime(2025, 6, 1), "merchant_codes": []}
    check("prepare/demand/purchases", {"demand": rows}, "account_key | amount\n9 | 9\n9 | 2\n9 | 4", **given)
    later = [rows[0] | {"own_key": 4, "purchased_at": datetime(2025, 6, 2)}]
    inputs = {"line_attempts": rows, "approved_purchases": later}
    check("prepare/demand/over_limit", inputs, "amount\n1\n2\n4\n8", zone="UTC")


def test_a_surge_is_both_far_above_the_usual_spend_and_beyond_chance():
    """Each usually spends 140 a fortnight, in small purchases or in one. The last has too short a history."""
    spend = {
        1: (1, 260),
        2: (1, 240),
        3: (14, 400),
        4: (14, 600),
        5: (1, 9000),
    }  # its usual gap, and its last fortnight
    purchases = [
        {"account_key": key, "purchased_at": datetime(2025, 6, 16) - timedelta(days_ago), "amount": amount}
        for key, (gap, recent) in spend.items()
        for days_ago, amount in [(-4, recent), *((day, 10 * gap) for day in range(0, 140, gap))]
    ]
    profiles = "select range as account_key, if(range = 5, 27, 154) as history_days from range(1, 6)"
    inputs = {"purchases": purchases, "profiles": profiles}
    check("prepare/demand/spend_surges", inputs, "account_key\n1\n4", until=datetime(2025, 7, 1))


def test_an_approval_expires_only_once_the_postings_have_had_time_to_show_it():
    holds = """
        account_key | known_on   | authorised_utc      | amount | mcc  | is_final | month_start
        1           | 2025-06-16 | 2025-06-16 10:00:00 | 1      | 5411 | false    | 2025-06-01
        1           | 2025-06-15 | 2025-06-15 10:00:00 | 2      | 5411 | false    | 2025-06-01
        1           | 2025-05-30 | 2025-05-30 10:00:00 | 3      | 7011 | false    | 2025-06-01
        1           | 2025-05-30 | 2025-05-30 10:00:00 | 3      | 7011 | false    | 2025-05-01
        1           | 2024-12-31 | 2024-12-31 10:00:00 | 4      | 5411 | true     | 2025-02-01
    """
    none = "select 0 account_key, 0 own_key, now()::timestamp as authorised_utc, 0 as amount, 0 as mcc"
    none += ", current_date as captured_on where false"
    inputs = {"line_open_holds": cards(holds), "still_pending": none, "uncaptured": none}
    expected = "amount | state\n1 | pending\n2 | expired\n3 | pending\n4 | unverified"
    dates = {"as_of": TODAY, "postings_from": date(2025, 1, 1), "postings_to": TODAY}
    check("prepare/demand/unposted", inputs, expected, zone="UTC", **dates)
