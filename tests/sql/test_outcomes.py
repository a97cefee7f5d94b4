"""What became of a change that was sent, from the limits that later extracts show."""

from contextlib import contextmanager
from datetime import date, timedelta

import polars as pl
import pytest

from cardlimits.warehouse.database import connect
from cardlimits.warehouse.keys import key_of

SENT_ON = date(2025, 1, 31)
CUT, RISE = (10_000, 7_500), (7_500, 10_000)


@contextmanager
def followed(sent, seen, days, written_after=0, **account):
    """`sent` and `seen` give the changes sent and the limits seen, by the days after the first change."""
    rows = [
        (number, SENT_ON + timedelta(day), "A", *limits, "", "", SENT_ON + timedelta(day + written_after))
        for number, (day, limits) in enumerate(sent.items())
    ]
    columns = ["batch_id", "as_of", "account_id", "current_limit", "new_limit", "reason_code", "notice", "written_at"]
    key = pl.lit(key_of(account.pop("line_id", "A")), pl.UInt64)
    account = {"segment": "transactor", "current_limit": [sent[0][0], *seen.values()][-1]} | account
    plain = {"account_id": "A", "product": "gold", "interchange_rate": 0.5, "funding_rate": 0.5}
    plain |= dict.fromkeys(["temporary_until", "limit_dated_from", "closed_on"])
    history = [(SENT_ON + timedelta(day), limit) for day, limit in seen.items()]
    with connect() as db:
        db.frame("given", pl.DataFrame(rows, columns, orient="row"))
        db.execute("attach ':memory:' as results; create table results.sent_changes as from given")
        db.execute("create table results.sent_cards as select batch_id, account_id, account_id as card_id from given")
        db.execute("create table results.change_outcomes as select *, '' state, as_of state_since from given")
        db.frame("accounts", pl.DataFrame(plain | account).cast({pl.Null: pl.Date}).with_columns(account_key=key))
        changes = pl.DataFrame(history, {"changed_on": pl.Date, "credit_limit": pl.Int64}, orient="row")
        db.frame("limit_history", changes.with_columns(account_key=key))
        db.frame("line_cards", pl.select(account_key=pl.lit(key_of("A"), pl.UInt64), line_key=key))
        db.parameters["as_of"] = SENT_ON + timedelta(days)
        yield db


def states(db):
    found = db.query("follow/change_states").sort("batch_id").select("state", "state_since", "limit_released").rows()
    return [(state, (since - SENT_ON).days, released) for state, since, released in found]


def outcomes(*arguments, **keywords):
    with followed(*arguments, **keywords) as db:
        return states(db)


@pytest.mark.parametrize(
    ("change", "seen", "days", "expected"),
    [
        (CUT, {}, 90, ("pending", 0, 0)),
        (CUT, {}, 91, ("lapsed", 91, 0)),
        (CUT, {-30: 10_000, 5: 7_500}, 28, ("applied", 5, 2_500)),
        (CUT, {120: 7_500}, 150, ("applied", 120, 2_500)),
        (CUT, {120: 12_000}, 150, ("lapsed", 91, 0)),
        (CUT, {5: 75_000}, 28, ("different", 5, -65_000)),
        (CUT, {5: 750}, 400, ("different", 5, 9_250)),
        (CUT, {5: 75_000, 9: 7_500}, 28, ("applied", 9, 2_500)),
        (CUT, {5: 75_000, 9: 10_000}, 28, ("reversed", 9, 0)),
        (CUT, {5: 7_500, 20: 10_000}, 28, ("reversed", 20, 0)),
        (CUT, {5: 7_500, 20: 9_000}, 28, ("reversed", 20, 1_000)),
        (CUT, {5: 7_500, 20: 15_000}, 28, ("reversed", 20, 0)),
        (CUT, {5: 7_500, 20: 10_000, 25: 7_500}, 28, ("applied", 5, 2_500)),
        (CUT, {5: 7_500, 20: 3_000}, 28, ("applied", 5, 2_500)),
        (CUT, {5: 7_500, 400: 10_000}, 450, ("applied", 5, 0)),
        (RISE, {5: 10_000}, 28, ("applied", 5, -2_500)),
        (RISE, {5: 10_000, 20: 7_500}, 28, ("reversed", 20, 0)),
    ],
)
def test_the_limits_seen_later_decide_the_state(change, seen, days, expected):
    assert outcomes({0: change}, seen, days) == [expected]


def test_a_later_change_of_our_own_neither_reverses_a_cut_nor_revives_a_lapsed_one():
    assert outcomes({0: CUT, 59: RISE}, {5: 7_500, 65: 10_000}, 89) == [("applied", 5, 2_500), ("applied", 65, -2_500)]
    assert outcomes({0: CUT, 120: CUT}, {125: 7_500}, 150) == [("lapsed", 91, 0), ("applied", 125, 2_500)]


def test_undated_temporary_closed_and_relinked_accounts():
    assert outcomes({0: CUT}, {}, 28, current_limit=7_500) == [("applied", 28, 2_500)]
    assert outcomes({0: CUT}, {5: 7_500}, 28, current_limit=12_000, temporary_until=date.max) == [("applied", 5, 2_500)]
    assert outcomes({0: CUT}, {}, 28, segment="closed") == [("lapsed", 28, 0)]
    assert outcomes({0: CUT}, {5: 7_500}, 28, segment="closed") == [("applied", 5, 0)]
    assert outcomes({0: CUT}, {5: 7_500}, 28, line_id="L7") == [("applied", 5, 2_500)]


@pytest.mark.parametrize(("days", "expected"), [(182, ("pending", 0, 0)), (183, ("lapsed", 183, 0))])
def test_the_time_to_apply_a_change_runs_from_when_it_was_written(days, expected):
    assert outcomes({0: CUT}, {}, days, written_after=92) == [expected]
    assert outcomes({0: CUT}, {150: 750}, days, written_after=92) == [("different", 150, 9_250)]


@pytest.mark.parametrize(
    ("days", "dated_from", "state"),
    [(28, SENT_ON, "pending"), (0, None, "pending"), (28, None, "different"), (28, date(2025, 2, 5), "different")],
)
def test_a_corrected_limit_is_not_blamed_on_the_card_system(days, dated_from, state):
    [(found, *_)] = outcomes({0: CUT}, {}, days, current_limit=12_000, limit_dated_from=dated_from)
    assert found == state


@pytest.mark.parametrize(("seen", "limit", "since"), [({}, 7_500, 9), ({5: 7_500}, 7_500, 5), ({}, 10_000, 0)])
def test_with_no_dated_history_a_change_keeps_the_day_on_which_it_was_first_seen(seen, limit, since):
    with followed({0: CUT}, seen, 28, current_limit=limit) as db:
        db.execute("update results.change_outcomes set state = 'applied', state_since = as_of + 9")
        assert states(db)[0][1] == since


DEEPER = (7_500, 5_000)


@pytest.mark.parametrize(
    ("sent", "seen", "closed_after", "limit_days"),
    [
        ({0: CUT}, {}, None, [0]),
        ({0: CUT}, {91: 7_500}, None, [2_500 * 10]),
        ({0: CUT}, {5: 7_500}, 15, [2_500 * 10]),
        ({0: CUT}, {5: 7_500, 15: 9_000, 25: 15_000}, None, [2_500 * 10 + 1_000 * 10]),
        ({0: CUT}, {81: 75_000, 91: 7_500}, None, [-65_000 * 10 + 2_500 * 10]),
        ({0: CUT}, {81: 7_500, 91: 3_000}, None, [2_500 * 20]),
        ({0: CUT, 50: DEEPER}, {1: 7_500, 51: 5_000}, None, [2_500 * 100, 2_500 * 50]),
        ({0: CUT, 50: RISE}, {1: 7_500, 51: 10_000}, None, [2_500 * 50, 0]),
        ({0: CUT, 50: (7_500, 11_000)}, {1: 7_500, 51: 11_000}, None, [2_500 * 50, -1_000 * 50]),
        ({0: CUT, 50: RISE, 90: CUT}, {1: 7_500, 51: 10_000, 91: 7_500}, None, [2_500 * 50, 0, 2_500 * 10]),
        ({0: CUT, 50: DEEPER, 80: (5_000, 9_000)}, {1: 7_500, 51: 5_000, 81: 9_000}, None, [220_000, 75_000, 0]),
        ({0: RISE, 50: CUT}, {1: 10_000, 51: 7_500}, None, [-2_500 * 100, 2_500 * 50]),
    ],
)
def test_each_change_is_credited_with_its_own_part_of_the_limit_while_it_stands(sent, seen, closed_after, limit_days):
    with followed(sent, seen, 100, closed_on=closed_after and SENT_ON + timedelta(closed_after)) as db:
        db.build("follow/standing_changes")
        totals = "select batch_id, sum(own_release * (ended_on - first_on)) from standing_changes group by all"
        found = dict(db.execute(totals))
    assert [found.get(number, 0) for number in range(len(sent))] == limit_days
