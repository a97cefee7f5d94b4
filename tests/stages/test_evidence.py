"""A limit changes only on evidence. Each case is a twin of one ordinary customer, on an independent ledger."""

import shutil
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from card_ledger import Card, Ledger
from support import Bank, run

from cardlimits.tasks.plan import date_range

START, TODAY = datetime(2024, 1, 1), date(2025, 3, 31)
ROOMY, TIGHT = 10_000, 1_500
RANDOM = np.random.default_rng(2)
USUAL = [(START + timedelta(day), int(RANDOM.gamma(2, 1750)) + 1) for day in RANDOM.uniform(0, 456, 300)]


def days_ago(days):
    return datetime(2025, 3, 31, 12) - timedelta(days)


def card(name, limit=ROOMY, attempts=USUAL, **more):
    return Card(name, 100 * limit, 10, attempts, **more)


CARDS = [
    card("ordinary"),
    card("old plan", balance=800_000, plan=800_000, instalment=10_000),
    card("deferred on the first day", plan=700_000),
    card("deferred before", balance=700_000, plan=700_000),
    card("in credit", balance=-700_000, plan=-700_000),
    card("new", attempts=[(days_ago(14 - hour / 24), 3000 + hour) for hour in range(0, 330, 12)]),
    card("seven months old", attempts=[each for each in USUAL if each[0] > days_ago(210)]),
    card("surging", attempts=[(when, cents * (4 if when > days_ago(20) else 1)) for when, cents in USUAL]),
    card("hires cars"),
    card("has a hold reversed"),
    card("had a holiday", attempts=[*USUAL, (days_ago(425), 600_000)]),
    card("has instalments"),
    card("temporary"),
    card("tested"),
    card("tried once"),
    card("retried"),
    card("charged back", attempts=[*USUAL, *((days_ago(70 + day), 45_000) for day in range(4))]),
    *(
        card(name, TIGHT)
        for name in ("tight", "other bankrupt", "other late", "cut for arrears", "bounced", "corrected")
    ),
    *(card(name, TIGHT) for name in ("temporary ended", "rise taken back")),
    *(card(name) for name in ("bankrupt", "late")),
]
TERMS = [
    {"account_id": "new", "opened_on": "2025-03-17"},
    {"account_id": "seven months old", "opened_on": "2024-09-02"},
    {"account_id": "has instalments", "unbilled_amount": 6500},
    {"account_id": "temporary", "credit_limit": 12_000, "limit_expires_on": "2025-04-15", "effective_on": "2024-08-01"},
    {"account_id": "temporary ended", "credit_limit": 9000, "limit_expires_on": "2025-03-01"},
    {"account_id": "rise taken back", "credit_limit": 9000},
    {"account_id": "rise taken back", "credit_limit": TIGHT, "effective_on": "2025-03-01"},
    {"account_id": "bankrupt", "customer_id": "1", "status": "bankrupt"},
    {"account_id": "other bankrupt", "customer_id": "1"},
    {"account_id": "late", "customer_id": "2", "days_past_due": 60},
    {"account_id": "other late", "customer_id": "2"},
    {"account_id": "tight", "customer_id": "3"},
    {"account_id": "ordinary", "customer_id": "3"},
    {"account_id": "cut for arrears", "credit_limit": 3000, "effective_on": "2024-02-01"},
    {"account_id": "cut for arrears", "days_past_due": 30, "effective_on": "2025-01-10"},
    {"account_id": "cut for arrears", "days_past_due": 0, "credit_limit": TIGHT},
]


def declined(name, when, amount, merchant="Shop"):
    return {"account_id": name, "authorised_at": when, "amount": amount, "merchant": merchant, "response_code": "51"}


ATTEMPTS = [
    *(declined("tested", days_ago(40) + timedelta(minutes=3 * turn), 4999, f"Shop {turn}") for turn in range(6)),
    declined("tried once", days_ago(47), 3900),
    *(declined("retried", days_ago(47 - day), 3900) for day in range(8)),
    *(
        {"account_id": "hires cars", "authorised_at": f"{day} 09:00", "amount": 4500, "network_id": f"car{day}"}
        for day in ("2024-06-23", "2024-09-23", "2024-12-23")
    ),
    {"account_id": "has a hold reversed", "authorised_at": days_ago(90), "amount": 5000, "network_id": "deposit"},
    {"account_id": "has a hold reversed", "authorised_at": days_ago(85), "amount": -5000, "network_id": "deposit"},
]
# Posted after each month's end: the account, the kind, the cents and the key.
ENTRIES = {
    date(2023, 12, 31): [("deferred on the first day", "purchase", 700_000, "")],
    **{
        day: [("hires cars", "purchase", 30_000, f"car{day.replace(day=23)}")]
        for day in (date(2024, 6, 30), date(2024, 9, 30), date(2024, 12, 31))
    },
    date(2024, 10, 31): [("bounced", "payment", 50_000, ""), ("bounced", "payment", -50_000, "")],
    date(2024, 11, 30): [("corrected", "payment", -5000, ""), ("corrected", "adjustment", 5000, "")],
    date(2025, 1, 31): [("charged back", "adjustment", -45_000, "")] * 4,
}


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("reported"))
    ledger = Ledger(CARDS, START.date(), bank.extracts)
    for month_end in date_range(date(2023, 12, 31), TODAY, "month"):
        ledger.run_until(month_end)
        ledger.report_balances()
        for name, *entry in ENTRIES.get(month_end, []):
            ledger.post(ledger.cards[name], *entry)
    ledger.deliver()
    bank.deliver("accounts/terms.csv", [{"effective_on": "2025-02-01"} | row for row in TERMS])
    bank.deliver("authorisations/more.csv", ATTEMPTS)
    bank.outcome = bank.refresh(model="paper", shard_accounts=20)
    return bank


@pytest.fixture(scope="module")
def inferred(reported, tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("inferred"))
    shutil.copytree(reported.extracts, bank.extracts, ignore=shutil.ignore_patterns("balances"))
    bank.outcome = bank.refresh(model="paper")
    return bank


def by_name(bank):
    rows = bank.query("from recommendations").with_columns(pl.selectors.decimal().cast(float))
    return {row["account_id"]: row for row in rows.to_dicts()}


@pytest.fixture(scope="module", params=["reported", "inferred"])
def rows(request):
    return by_name(request.getfixturevalue(request.param))


def test_the_shards_share_what_is_made_from_the_whole_portfolio(reported):
    def files(relation):
        return len(list(reported.home.glob(f"snapshots/{relation}-*")))

    assert files("accounts") > files("typical_spend") == files("troubled_accounts") == 1


def test_the_ordinary_twins_are_cut_and_offered_more(rows):
    assert (rows["ordinary"]["recommended_limit"], rows["tight"]["action"]) == (5000, "increase_candidate")


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("new", "short_history"),
        ("surging", "rising_spend"),
        ("temporary", "temporary_limit"),
        ("other bankrupt", "other_account"),
        ("other late", "other_account"),
        ("cut for arrears", "recent_arrears"),
        ("bounced", "returned_payment"),
        ("corrected", "returned_payment"),
    ],
)
def test_an_account_is_left_as_it_is(rows, name, code):
    assert (rows[name]["action"], rows[name]["reason_code"]) == ("keep", code)


@pytest.mark.parametrize(
    ("name", "least"),
    [("hires cars", 5000), ("has a hold reversed", 5500), ("had a holiday", 6500), ("has instalments", 7000)],
)
def test_the_peak_counts_holds_unbilled_amounts_and_a_yearly_event_that_is_late(rows, name, least):
    assert least < rows[name]["peak_balance"] < least + 1200
    assert rows[name]["recommended_limit"] >= 1.25 * least


def test_card_testing_retries_and_chargebacks_are_not_demand(rows):
    needed = {name: row["decline_cap_limit"] for name, row in rows.items()}
    assert needed["tested"] == needed["ordinary"] < needed["tried once"] == needed["retried"]
    assert needed["charged back"] == pytest.approx(needed["ordinary"], rel=0.03)


def test_a_limit_that_was_temporary_is_over_and_is_no_cut_to_undo(rows):
    outcomes = [
        [rows[name][column] for column in ("current_limit", "recommended_limit", "reason_code")]
        for name in ("tight", "temporary ended", "rise taken back")
    ]
    assert outcomes == [outcomes[0]] * 3


def test_a_notice_cites_only_the_accounts_own_life(rows):
    first = min(when for when, _ in USUAL if when > days_ago(210))
    since = datetime.strptime(rows["seven months old"]["notice"].split("since ")[1].split(" was")[0], "%d %B %Y")
    assert datetime(2024, 9, 2) <= since <= first


def test_reported_balances_show_every_debt_and_credit(reported):
    rows = by_name(reported)
    assert {name: round(100 * row["balance"]) for name, row in rows.items()} == {
        each.name: each.balance for each in CARDS
    }
    assert {rows[name]["segment"] for name in ("old plan", "deferred on the first day", "deferred before")} == {
        "revolver"
    }
    assert rows["in credit"]["balance"] < -5000 and {row["balance_source"] for row in rows.values()} == {"reported"}
    assert "inferred" not in reported.outcome.out and "reconcile" not in reported.outcome.err


def test_without_them_a_cut_needs_payments_that_show_the_balance_and_says_what_it_rests_on(inferred, tmp_path):
    rows = by_name(inferred)
    assert {rows[name]["action"] for name in ("old plan", "deferred on the first day")} == {"keep"}
    assert rows["deferred on the first day"]["balance"] > 7000
    assert rows["deferred before"]["action"] == "decrease" and "could be missed" in rows["deferred before"]["reason"]
    assert "recent charges stand in" in run("explain", "old plan", "--home", inferred.home).out
    cuts = sum(row["action"] == "decrease" for row in rows.values())
    caveat = f"{cuts} of {cuts} decreases rest on inferred balances"
    assert run("report", "--to", tmp_path / "report.html", "--home", inferred.home).code == 0
    assert caveat in inferred.outcome.out and caveat in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_min_history_days_decides_how_young_an_account_may_be_cut(inferred, tmp_path):
    bank = inferred.copy_to(tmp_path / "copy")
    bank.refresh(model="paper", min_history_days=220)
    assert [by_name(each)["seven months old"]["reason_code"] for each in (inferred, bank)] == [
        "low_balance",
        "short_history",
    ]
