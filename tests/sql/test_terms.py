"""Credit lines and sql/prepare/terms, with rows in and rows out."""

from datetime import date

import pytest
from alone import check, table

TODAY = date(2025, 6, 30)
TERMS = "credit_limit statement_day status is_past_due opt_out opened_on unbilled_amount interchange_rate funding_rate"
TERMS += " min_limit max_limit product balance customer_id limit_expires_on effective_until no_change_until"
TERMS += " pays_in_full decline_aversion max_decline_probability"
STANDINGS = "status | standing\nopen | open\nshut | closed\nlost | restricted\nX | unknown"


def check_terms(name, rows, expected, **given):
    """From a table of account rows, whose other cells are empty. The rows of a `line` share a key."""
    dates = {"opened_on", "limit_expires_on", "effective_until", "no_change_until"}
    rows = [{"row_id": number, "load_id": 1} | row for number, row in enumerate(table(rows))]
    types = {name: "date" if name in dates else "varchar" if name == "status" else "int" for name in TERMS.split()}
    types |= dict.fromkeys(["is_past_due", "opt_out", "pays_in_full"], "boolean")
    empty = "".join(f", null::{kind} as {name}" for name, kind in types.items() if name not in rows[0])
    staged = (
        "select *, line as account_key, known_on as balance_on, 'a.csv' as file, known_on::timestamp as effective_utc, "
        f"row(known_on, row_id) as recency {empty} from written"
    )
    loads = {"override_loads": [], "expiry_loads": [1], "latest_lists": [1], "year_start": date(2024, 7, 1)}
    inputs = {"written": rows, "line_account_rows": staged, "standings": STANDINGS}
    check(f"prepare/terms/{name}", inputs, expected, as_of=TODAY, **loads | given)


def test_a_chain_of_cards_is_one_line_whether_the_first_names_itself_or_nothing():
    rows = """
        account_key | account_id | line_id | recency
        1           | A          | A       | 1
        2           | B          | A       | 1
        3           | C          | B       | 1
        4           | D          |         | 1
        5           | E          | D       | 1
        6           | F          | E       | 1
        7           | G          | L       | 1
        8           | left       | L       | 1
        8           | left       | left    | 2
    """
    expected = """
        account_id | line_id
        B          | A
        C          | A
        E          | D
        F          | D
        G          | L
    """
    check("lines/line_members", {"account_rows": rows}, expected)


def test_a_line_has_its_highest_open_limit_and_the_trouble_of_any_card():
    rows = """
        line | account_id | known_on   | credit_limit | status | is_past_due | opt_out | unbilled_amount
        1    | A          | 2025-01-01 | 9000         | shut   | false       | false   | 70
        1    | B          | 2025-01-01 | 4000         | open   | true        | false   | 20
        1    | C          | 2025-01-01 | 1000         | open   | false       | false   | 10
        2    | D          | 2025-01-01 | 9000         | open   | false       | true    |
        2    | E          | 2025-01-01 | 1000         | lost   | false       | false   |
        3    | F          | 2025-01-01 | 9000         | shut   | false       | false   |
        3    | G          | 2025-01-01 | 1000         | shut   | false       | false   |
    """
    expected = """
        account_key | credit_limit | standing   | is_past_due | opt_out | had_arrears | unbilled_amount
        1           | 4000         | open       | true        | false   | true        | 30
        2           | 9000         | restricted | false       | true    | true        | 0
        3           | 9000         | closed     | false       | false   | false       | 0
    """
    check_terms("line_terms", rows, expected)


def test_an_empty_cell_leaves_a_term_standing_and_arrears_count_for_a_year():
    rows = """
        line | account_id | known_on   | credit_limit | is_past_due | limit_expires_on
        1    | stands     | 2024-01-01 | 1000         | true        |
        1    | stands     | 2024-06-30 |              | false       |
        2    | as it began| 2024-01-01 | 1000         | true        |
        2    | as it began| 2024-07-01 | 2000         | false       |
        3    | last day   | 2024-01-01 | 1000         |             |
        3    | last day   | 2025-06-01 | 5000         |             | 2025-06-30
        4    | over       | 2024-01-01 | 1000         |             |
        4    | over       | 2025-06-01 | 5000         |             | 2025-06-29
    """
    expected = """
        account_key | credit_limit | had_arrears | temporary_until
        1           | 1000         | false       |
        2           | 2000         | true        |
        3           | 5000         | false       | 2025-06-30
        4           | 1000         | false       |
    """
    check_terms("account_terms", rows, expected)


@pytest.mark.parametrize(("full_snapshots", "standing"), [(False, "open"), (True, "closed")])
def test_only_under_full_snapshots_is_an_account_that_leaves_the_list_closed(full_snapshots, standing):
    rows = (
        "line | account_id | known_on | load_id\n1 | A | 2025-01-01 | 1\n2 | B | 2025-01-01 | 1\n2 | B | 2025-02-01 | 2"
    )
    expected = f"account_id | standing\nA | {standing}\nB | open"
    check_terms("account_terms", rows, expected, full_snapshots=full_snapshots, latest_lists=[2])


def test_a_line_is_protected_until_the_latest_of_its_accounts_last_words():
    rows = """
        line | account_id | known_on   | no_change_until
        1    | A          | 2025-01-01 | 2026-01-01
        1    | A          | 2025-02-01 | 2025-03-01
        1    | B          | 2025-01-01 | 2025-09-01
        2    | C          | 2025-01-01 |
    """
    check_terms("overrides", rows, "account_key | no_change_until\n1 | 2025-09-01")


def test_a_fall_is_a_cut_unless_it_ends_a_brief_rise_or_a_placeholder():
    limits = """
        account_key | known_on   | credit_limit
        1           | 2024-01-01 | 3000
        1           | 2024-03-01 | 2000
        1           | 2024-09-01 | 1500
        2           | 2024-01-01 | 3000
        2           | 2024-03-01 | 9000
        2           | 2024-06-09 | 3000
        3           | 2024-01-01 | 3000
        3           | 2024-03-01 | 9000
        3           | 2024-06-10 | 3000
        4           | 2024-01-01 | 999999
        4           | 2024-03-01 | 9000
        5           | 2024-01-01 | 3000
        5           | 2024-03-01 | 0
    """
    inputs = {
        "recorded_limits": limits,
        "profiles": "select 0 as account_key, 0 as current_limit, 0 as authorised_limit, false as had_other_limit",
        "line_limits_and_cash": "select 0 as account_key, current_date as known_on, "
        "now()::timestamp as authorised_utc, 0 as credit_limit",
    }
    expected = """
        account_key | last_cut_on | limit_before_cuts | cut_on
        1           | 2024-09-01  | 3000              | 2024-03-01
        3           | 2024-06-10  | 9000              | 2024-06-10
        5           | 2024-03-01  | 3000              | 2024-03-01
    """
    check("prepare/terms/cuts_seen", inputs, expected)


def test_trouble_on_one_account_reaches_every_account_of_its_customer():
    accounts = """
        select unnest([1, 2, 3, 4, 5]) as account_key, unnest([['a'], ['a', 'b'], ['b'], ['c'], ['c']]) as customer_ids,
        account_key = 1 as had_arrears, account_key = 4 as had_returned_payment"""
    check("prepare/accounts/troubled_accounts", {"accounts": accounts}, "account_key\n1\n2\n4\n5")


def test_a_line_pays_in_full_only_if_the_bank_says_so_of_each_open_card_that_it_judges():
    rows = """
        line | account_id | known_on   | status | pays_in_full
        1    | A          | 2025-01-01 | open   | false
        1    | A          | 2025-02-01 | open   | true
        1    | B          | 2025-01-01 | shut   | false
        1    | C          | 2025-01-01 | open   |
        2    | D          | 2025-01-01 | open   | true
        2    | E          | 2025-01-01 | open   | false
        3    | F          | 2025-01-01 | open   | false
        3    | F          | 2025-01-01 | open   | true
        4    | G          | 2025-01-01 | open   |
    """
    expected = "account_key | pays_in_full\n1 | true\n2 | false\n3 | false\n4 |"
    check_terms("line_terms", rows, expected, full_snapshots=False)
