"""Which feed is late and which date is complete, from the days of planted loads. Day 0 is a Friday."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from support import run, shoppers

from cardlimits.warehouse.database import connect
from cardlimits.warehouse.feeds import loaded_feeds
from cardlimits.warehouse.state_file import MIGRATIONS

FRIDAY = date(2025, 2, 28)


def one_file(last, rows=100, every=1, skips=(), first=-120):
    """A file: its rows on each day."""
    return [{day: rows for day in range(last, first, -every) if (FRIDAY + timedelta(day)).weekday() not in skips}]


def files(last, rows=100, every=1, skips=(), first=-120, days_a_file=1):
    [days] = one_file(last, rows, every, skips, first)
    ends = range(last, first, -days_a_file)
    return [part for end in ends if (part := {day: rows for day in days if end - days_a_file < day <= end})]


WEEKDAYS, DAILY = {"skips": (5, 6)}, files(0)
SPARSE = [{int(day): 1 for day in np.random.default_rng(0).integers(-120, -12, 50)}]
LATELY = [SPARSE[0] | dict.fromkeys(range(-3, 1), 1)]
MONTHLY = files(-10, days_a_file=30, first=-190)
BOTH = {"authorisations": DAILY, "postings": DAILY}
# The files of each feed; the last day that both transaction feeds have reached; the late feeds and their days behind.
CASES = {
    "level": (BOTH | {"accounts": files(1)}, 0, {}),
    "postings a day behind": (BOTH | {"postings": files(-1)}, -1, {}),
    "authorisations two days behind": (BOTH | {"authorisations": one_file(-2)}, -2, {}),
    "three days behind": (BOTH | {"postings": one_file(-3)}, -3, {"postings": 3}),
    "a stray row hides nothing": (BOTH | {"postings": [*files(-8), {0: 2}]}, -8, {"postings": 8}),
    "a mis-dated row makes nothing late": (BOTH | {"postings": [*DAILY, {400: 1}]}, 0, {}),
    "a long weekend": ({"authorisations": files(3), "postings": files(0, **WEEKDAYS)}, 0, {}),
    "Easter": ({"authorisations": files(3), "postings": files(-1, **WEEKDAYS)}, -1, {}),
    "three working days": (BOTH | {"postings": files(-3, **WEEKDAYS)}, -3, {"postings": 3}),
    "a weekend of Friday and Saturday": ({"authorisations": files(2), "postings": files(-1, skips=(4, 5))}, -1, {}),
    "daily rows in monthly files": (BOTH | {"postings": MONTHLY}, -10, {}),
    "monthly files that stop": ({"authorisations": files(25), "postings": MONTHLY}, -10, {"postings": 35}),
    "both were monthly": (
        {"authorisations": MONTHLY + files(0, first=-10), "postings": MONTHLY},
        -10,
        {"postings": 10},
    ),
    "sparse": (BOTH | {"postings": SPARSE}, 0, {}),
    "in bursts": (BOTH | {"postings": [dict.fromkeys([*SPARSE[0], *range(-12, -3)], 100)]}, 0, {}),
    "a day behind a sparse feed": ({"authorisations": LATELY, "postings": files(-1)}, 0, {}),
    "far behind a sparse feed": ({"authorisations": LATELY, "postings": files(-4)}, -4, {"postings": 4}),
    "thin, but never empty": (BOTH | {"postings": one_file(-8, rows=1)}, -8, {"postings": 8}),
    "thin, every third day": (BOTH | {"postings": one_file(-8, rows=1, every=3, first=-300)}, 0, {}),
    "one feed": ({"postings": DAILY}, 0, {}),
    "lists stop": (BOTH | {"accounts": files(-8, rows=3)}, 0, {"accounts": 8}),
    "lists stop, other rows go on": (BOTH | {"accounts": files(-8) + files(0, rows=6)}, 0, {"accounts": 8}),
    "lists stop, a change is planned": (BOTH | {"accounts": [*files(-8, rows=2), {60: 2}]}, 0, {"accounts": 8}),
    "new lists stop": (BOTH | {"accounts": [{-400: 100}, *files(-8, first=-12)]}, 0, {"accounts": 8}),
    "daily changes stop": (BOTH | {"accounts": [{-100: 9000}, *files(-8, 20, first=-100)]}, 0, {"accounts": 8}),
    "a history of rare changes": (BOTH | {"accounts": [{-130: 100} | SPARSE[0]]}, 0, {}),
    "monthly lists": (BOTH | {"accounts": files(-31, every=30, first=-300)}, 0, {}),
    "monthly lists stop": (BOTH | {"accounts": files(-35, every=30, first=-300)}, 0, {"accounts": 35}),
    "weekly lists stop": (BOTH | {"accounts": files(-9, every=7)}, 0, {"accounts": 9}),
    "only the lists go on": (BOTH | {"accounts": files(11)}, 0, {"authorisations": 10, "postings": 10}),
    "one list is far ahead": (BOTH | {"accounts": [*DAILY, {6: 100}]}, 0, {}),
}


@pytest.fixture(scope="module")
def planted():
    with connect() as db:
        db.execute("attach ':memory:' as run_state;" + "".join(MIGRATIONS))

        def plant(feeds, profile=None):
            db.execute("delete from run_state.loads; delete from run_state.load_days")
            db.state_answers.clear()
            loads = [(feed, days) for feed, own in feeds.items() for days in own]
            rows = [
                {"load_id": number, "feed": feed, "known_on": FRIDAY + timedelta(day), "row_count": count}
                for number, (feed, days) in enumerate(loads)
                for day, count in days.items()
            ]
            db.keep("given", "select unnest($rows, max_depth := 2)", rows=rows)
            db.execute("insert into run_state.load_days by name select * exclude (feed) from given")
            db.execute(
                "insert into run_state.loads by name select load_id, feed, 'loaded' as status, list(known_on) as days, "
                "if(load_id = $last, $profile, '{}') as profile from given group by all",
                last=len(loads) - 1,
                profile=json.dumps(profile or {}),
            )
            return loaded_feeds(db)

        yield plant


def late(feeds, **max_lag_days):
    return {lag.feed: lag.days_behind for lag in feeds.lags(max_lag_days) if lag.is_late}


@pytest.mark.parametrize("name", CASES)
def test_each_feed_is_judged_by_its_own_rhythm(planted, name):
    given, reached, expected = CASES[name]
    feeds = planted(given)
    assert ((feeds.complete_to(allows_gaps=False) - FRIDAY).days, late(feeds)) == (reached, expected)


def test_max_lag_days_overrides_the_rhythm_both_ways(planted):
    feeds = planted({"authorisations": DAILY, "postings": files(-1), "accounts": files(-8)})
    assert late(feeds, accounts=8) == {} and late(feeds, accounts=7, postings=0) == {"postings": 1, "accounts": 8}


def test_allow_feed_gaps_stops_waiting_only_for_a_feed_that_has_stopped(planted):
    reached = [planted(BOTH | {"postings": files(last)}).complete_to(allows_gaps=True) for last in (-1, -8)]
    assert reached == [FRIDAY - timedelta(1), FRIDAY]


def test_a_weekend_is_not_missing_but_the_monday_is(planted):
    feeds = planted({"authorisations": files(3), "postings": files(0, **WEEKDAYS)})
    assert [feeds.missing_by(FRIDAY + timedelta(day), allows_gaps=False) for day in (2, 3)] == [[], ["postings"]]


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ({"columns": {"account_id": "", "no_change_until": ""}}, {"accounts": 40}),
        ({"columns": {"account_id": "", "credit_limit": ""}}, {"accounts": 20}),
        ({"columns": {"account_id": "", "credit_limit": ""}, "named_on": "2025-02-27"}, {}),
    ],
)
def test_a_list_counts_on_the_date_in_its_name_and_a_protection_does_not_count(planted, profile, expected):
    assert late(planted(BOTH | {"accounts": [{-40: 9}, {-20: 9}]}, profile), accounts=10) == expected


@pytest.mark.slow
def test_a_refresh_waits_for_postings_and_a_late_feed_stops_the_monitor_and_the_batch(bank):
    def monitor(*options):
        outcome = run("status", "--json", "--max-age-days", 9999, "--home", bank.home, *options)
        return outcome.code, json.loads(outcome.out)

    bought = [row | {"credit_limit": ""} for row in shoppers(accounts=16, start=datetime(2024, 1, 1))]
    posted = [
        {"account_id": r["account_id"], "posted_on": r["authorised_at"][:10], "amount": r["amount"]} for r in bought
    ]
    bank.deliver("authorisations/1.csv", bought)
    bank.deliver("postings/1.csv", [row for row in posted if row["posted_on"] < "2024-07-18"])
    for day in range(6, 11):
        bank.deliver(
            f"accounts/2024-07-{day:02}.csv", [{"account_id": f"S{n}", "credit_limit": 9000} for n in range(16)]
        )
    first = bank.refresh(model="paper")
    assert "as of 2024-07-17" in first.out and "Waiting for postings, which has reached 2024-07-17" in first.out
    assert "accounts is late" in first.err and "max_lag_days.accounts = 8" in bank.changes("a.csv", expect=1).err
    rows = [("accounts", "2024-07-10", 8, True), ("authorisations", "2024-07-18", 0, False)]
    rows += [("postings", "2024-07-17", 1, False)]
    assert bank.query("select * replace (last_day::text as last_day) from feeds order by feed").rows() == rows
    code, shown = monitor()
    assert code == 1 and sorted(tuple(each.values()) for each in shown["feeds"]) == rows
    assert monitor("--set", "max_lag_days.accounts=8")[0] == 0

    allowed = {"model": "paper", "max_lag_days.accounts": 8}
    assert "Nothing new" in bank.refresh(**allowed).out
    assert monitor()[0] == 0 and not bank.query("from feeds")["is_late"].any()
    assert "Batch 1" in bank.changes("a.csv", "--max-changes", 1).out
    assert "rest on incomplete rows" in bank.refresh("--as-of", "2024-07-18", **allowed).err
    assert "postings has not reached it" in bank.changes("b.csv", expect=1).err
