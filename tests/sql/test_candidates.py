"""What a batch makes of a recommendation, with rows in and rows out."""

from datetime import date

import pytest
from alone import check, rows_out, table

from cardlimits.warehouse.keys import key_of

NONE = "select 0 as account_key, '' as account_id where false"
PROPOSED = {"as_of": date(2025, 6, 30), "reason_code": "", "notice": "from 2,000 to 5,000 because", "product": ""}
PROPOSED |= {"balance_source": "reported", "max_limit": 9000}
PROPOSED |= dict.fromkeys(["expected_profit", "current_expected_profit"], 0)
PROPOSED |= dict.fromkeys(["decline_probability", "current_decline_probability"], 0)


def check_candidates(kind, rows, expected, **settings):
    plain = {"taken": 0, "first_limit": 0, "owed": 0, "highest_balance": 0, "standing": "open", "is_past_due": False}
    given = [plain | row | {"account_key": key} for key, row in enumerate(table(rows))]
    inputs = {
        "cases": given,
        "proposed_changes": [PROPOSED | {name: row[name] for name in row.keys() - plain.keys()} for row in given],
        "earlier_changes": "select account_id, false as is_pending, false as was_reversed, taken, first_limit "
        "from cases",
        "later_balances": "select account_key, owed, highest_balance from cases",
        "line_terms": "select account_key, standing, is_past_due, false as opt_out, 0 as min_limit, 9000 as max_limit "
        "from cases",
        "overrides": "select 0 as account_key, current_date as no_change_until where false",
        "moved_lines": NONE,
        "later_limits": NONE,
    }
    check("changes/change_candidates", inputs, expected, kind=kind, decided_on=PROPOSED["as_of"], **settings)


def test_a_restoration_gives_the_least_of_what_is_needed_what_was_taken_and_the_first_limit():
    rows = """
        account_id | current_limit | recommended_limit | taken | first_limit
        needed     | 2000          | 5000              | 4000  | 6000
        taken      | 2000          | 5000              | 1000  | 6000
        first      | 2000          | 5000              | 4000  | 4000
        never cut  | 2000          | 5000              | 0     | 6000
        given back | 2000          | 5000              | 1000  | 2000
    """
    expected = """
        account_id | new_limit | notice
        needed     | 5000      | from 2,000 to 5,000 because
        taken      | 3000      | from 2,000 to 3,000 because
        first      | 4000      | from 2,000 to 4,000 because
    """
    check_candidates("restorations", rows, expected)


@pytest.mark.parametrize(("headroom", "near"), [(1.25, "balance"), (0, "")])
def test_a_cut_must_cover_what_is_now_owed_and_leave_the_headroom(headroom, near):
    rows = """
        account_id | current_limit | recommended_limit | owed | highest_balance
        covers     | 9000          | 5000              | 5000 | 4000
        owes more  | 9000          | 5000              | 5001 | 0
        near       | 9000          | 5000              | 4001 | 4001
    """
    expected = f"account_id | left_out\ncovers |\nowes more | balance\nnear | {near}"
    check_candidates("decreases", rows, expected, peak_headroom=headroom)


@pytest.mark.parametrize(
    ("bars", "reasons"),
    [(["past_due"], ("status", "", "")), (["unknown_status", "over_limit"], ("", "status", "balance"))],
)
def test_an_increase_meets_only_the_bars_that_are_turned_on(bars, reasons):
    rows = """
        account_id | current_limit | recommended_limit | owed | standing | is_past_due
        late       | 2000          | 4000              | 0    | open     | true
        odd        | 2000          | 4000              | 0    | unknown  | false
        over       | 2000          | 4000              | 2001 | open     | false
    """
    expected = "account_id | left_out\nlate | {}\nodd | {}\nover | {}".format(*reasons)
    check_candidates("increases", rows, expected, no_increase_when=bars)


def test_another_limit_since_the_date_counts_but_not_an_old_dispute_or_an_add_on_cards_own():
    names = ["same", "listed", "temporary", "authorised", "disputed", "disputed and lower", "add-on"]
    authorisations = """
        account_id         | known_on   | authorised_utc | credit_limit
        same               | 2025-07-01 | 2              | 1000
        authorised         | 2025-07-01 | 2              | 900
        disputed           | 2025-06-20 | 1              | 900
        disputed           | 2025-07-01 | 2              | 900
        disputed and lower | 2025-06-20 | 1              | 600
        disputed and lower | 2025-07-01 | 2              | 600
        add-on             | 2025-07-01 | 2              | 200
    """
    later = "date '2025-07-01' known_on"
    inputs = {
        "proposed_changes": f"select unnest({names}) account_id, key_of(account_id) account_key, 1000 current_limit, "
        "600 recommended_limit",
        "proposed_cards": "select account_id, account_id card_id from proposed_changes",
        "line_terms": "select account_key, 1000 credit_limit from proposed_changes",
        "recorded_limits": f"select key_of('listed') account_key, {later}, 500 credit_limit",
        "account_records": f"select key_of('temporary') account_key, {later}, date '2025-08-01' temporary_until",
        "conflicting_records": "select key_of('same') account_key, 'status' conflicting_term",
        "account_terms": "select 'add-on' account_id, 200 credit_limit",
        "authorisations": table(authorisations),
    }
    given = {"decided_on": date(2025, 6, 30), "recent_from": date(2025, 5, 30), "kind": "decreases"}
    found = {row["account_key"] for row in rows_out("changes/later_limits", inputs, **given)}
    assert found == set(map(key_of, ["listed", "temporary", "authorised", "disputed and lower"]))


def test_being_over_the_limit_does_not_hold_back_the_restoration_of_a_cut_that_declined():
    rows = """
        account_id | current_limit | recommended_limit | owed | reason_code
        declined   | 2000          | 4000              | 2500 | declined_after_cut
        far over   | 2000          | 4000              | 4001 | declined_after_cut
        at risk    | 2000          | 4000              | 2500 | cut_at_risk
    """
    check_candidates("increases", rows, "account_id | left_out\ndeclined |\nfar over | balance\nat risk | balance")
