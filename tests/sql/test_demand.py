"""sql/prepare/demand, with rows in and rows out."""

from datetime import date

from alone import check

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


def test_a_retry_is_a_decline_but_card_testing_and_an_approval_are_not():
    expected = """
        account_key | declined_on
        2           | 2025-06-10
        2           | 2025-06-10
        2           | 2025-06-10
        4           | 2025-05-31
    """
    check("prepare/demand/declines", {"attempts": ATTEMPTS}, expected, zone="America/New_York")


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
    inputs = {"attempts": ATTEMPTS, "limit_history": history}
    check("prepare/demand/cut_outcomes", inputs, expected, as_of=TODAY, zone="UTC")
