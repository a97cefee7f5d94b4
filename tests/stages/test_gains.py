"""From a cut to its declines, its restoration and its gain. Each case is one account that spends 20 a day."""

from datetime import date, datetime, timedelta

import pytest
from card_ledger import Card, Ledger
from support import Bank, run

START, CUT_ON, LAST_DAY = datetime(2024, 1, 1), date(2024, 7, 31), date(2024, 8, 30)
SETTINGS = {"model": "paper"}
NOON = datetime(2024, 8, 30, 12)
# What each tries to buy on the last day, once its limit has gone from 6,000 to 3,000.
LAST_TRIES = {
    "quiet": [],
    "declined": [(NOON, 250_000)],
    "retried": [(NOON, 250_000), (NOON + timedelta(minutes=1), 250_000)],
    "beyond the old limit": [(NOON, 560_000)],
    "over its limit": [(NOON, 10_000)],
    "tested": [],
    "stopped buying": [(NOON, 350_000)],
}


@pytest.fixture(scope="module")
def lived(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("gains"))
    daily = [(START + timedelta(day + 0.25), 2000 + day % 7) for day in range(240)]
    habits = dict.fromkeys(LAST_TRIES, daily) | {"stopped buying": daily[:212:10]}
    habits["over its limit"] = [*daily, (datetime(2024, 8, 1, 9), 250_000)]
    cards = [Card(name, 600_000, 10, habits[name] + tries) for name, tries in LAST_TRIES.items()]
    ledger = Ledger(cards, START.date(), bank.extracts)
    ledger.run_until(CUT_ON)
    ledger.report_balances()
    ledger.deliver()
    bank.refresh(**SETTINGS)
    bank.changes("cuts.csv")
    ledger.run_until(CUT_ON + timedelta(2))
    for name in LAST_TRIES:
        ledger.set_limit(name, 300_000)
    ledger.run_until(LAST_DAY)
    ledger.deliver()
    test = {"account_id": "tested", "amount": 2500, "response_code": "51"}
    tests = [test | {"authorised_at": NOON + timedelta(minutes=n), "merchant": "ABC"[n] * 9} for n in range(3)]
    bank.deliver("authorisations/tests.csv", tests)
    return bank, bank.refresh(**SETTINGS, min_purchases=30)


def test_a_decline_that_the_old_limit_would_have_allowed_asks_for_it_back_that_day(lived):
    bank, _ = lived
    restored = "select account_id, recommended_limit from recommendations where reason_code = 'declined_after_cut'"
    names = ["declined", "retried", "over its limit", "stopped buying"]
    assert dict(bank.query(restored).rows()) == dict.fromkeys(names, 6000)
    segment = "select segment from latest_recommendations where account_id = 'stopped buying'"
    assert bank.query(segment).item() == "thin_history"
    assert "declined a purchase on 2024-08-30" in run("explain", "stopped buying", "--home", bank.home).out


def test_a_cut_earns_its_funding_less_the_interchange_on_what_it_declined(lived):
    bank, _ = lived
    found = {row["account_id"]: row for row in bank.query("from change_outcomes").to_dicts()}
    lost = {"quiet": 0, "declined": 2500, "retried": 2500, "beyond the old limit": 0, "tested": 0}
    assert {name: found[name]["spend_declined"] for name in lost} == lost
    for name, spend in lost.items():
        assert found[name]["realised_gain"] == pytest.approx(0.0007 * 3000 * 28 / 30 - 0.0054 * spend)
    assert found["quiet"]["expected_gain"] == pytest.approx(found["quiet"]["realised_gain"], rel=1e-3)
    total = sum(row["realised_gain"] for row in found.values())
    assert bank.query("select realised_gain from batch_results").item() == pytest.approx(total)


def test_the_refresh_the_next_batch_and_the_report_all_say_so(lived, tmp_path):
    bank, refreshed = lived[0].copy_to(tmp_path / "copy"), lived[1]
    sent = bank.changes("back.csv", "--restorations", "--accept-settings")
    assert "declined more spend than" in refreshed.err and "declined more spend than" in sent.err
    assert "So far" in refreshed.out and "restorations as of" in sent.out
    assert "over its limit" in (bank.root / "back.csv").read_text()
    assert run("report", "--home", bank.home, "--to", tmp_path / "report.html").code == 0
    assert "What the cuts sent so far have gained" in (tmp_path / "report.html").read_text()
