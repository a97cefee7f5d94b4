"""Acting month after month, on synthetic customers and a ledger that shares no code with `simulate`."""

import copy
import math
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
import real_cards
from card_ledger import WAYS, Card, Ledger
from support import FOR_ONE_CYCLE, Bank, run, shoppers

START = datetime(2024, 1, 1)


def drifting_customers(count, months, seed):
    """Each one's rate of purchases wanders, and now and then a whole month is dear."""
    random, attempts = np.random.default_rng(seed), {}
    for number in range(count):
        rates = random.uniform(5, 14) * np.exp(random.normal(0, 0.08, months).cumsum())
        levels = random.lognormal(np.log(6000), 0.5) * np.exp(0.2 * random.standard_t(5, months))
        attempts[f"C{number}"] = [
            (START + timedelta(30.5 * (month + random.random())), int(random.gamma(1.2, levels[month] / 1.2)) + 1)
            for month in range(months)
            for _ in range(random.poisson(rates[month]))
        ]
    return attempts


@pytest.mark.slow
def test_simulate_agrees_with_a_ledger_that_applies_each_refresh(tmp_path):
    """Cuts are deep and the cap is loose, so that there are declines to compare."""
    rules = FOR_ONE_CYCLE | {"model": "paper", "max_decline_probability": 0.1, "limit_step": 50, "max_cut_share": 1}
    rules |= {"cooling_off_days": 45, "min_gain": 0.05, "min_purchases": 5, "decline_aversion": 0}
    attempts = drifting_customers(60, 10, seed=0)
    cards = [Card(name, 10**6, n % 28 + 1, own, WAYS[n % 5]) for n, (name, own) in enumerate(attempts.items())]
    dates = [date(2024, 6, 30), date(2024, 7, 31), date(2024, 8, 31), date(2024, 9, 30)]
    history, lived = Bank(tmp_path / "history"), Bank(tmp_path / "lived")
    untouched = Ledger(copy.deepcopy(cards), START.date(), history.extracts)
    untouched.run_until(date(2024, 10, 20))
    untouched.deliver()
    assert "are left out" in history.run("simulate", "--from", dates[0], "--to", dates[-1], **rules).err
    simulated = history.query("from simulation where strategy = 'cuts_only' order by month").to_dicts()

    ledger, declines = Ledger(cards, START.date(), lived.extracts), 0
    for month, (as_of, month_end) in zip(simulated, pairwise(dates), strict=True):
        ledger.run_until(as_of)
        ledger.deliver()
        lived.refresh(**rules)
        cuts = lived.query("select account_id, recommended_limit from latest_recommendations where action = 'decrease'")
        for name, limit in cuts.rows():
            ledger.set_limit(name, int(100 * limit))
        ledger.run_until(month_end)
        declines += sum(any(day > as_of for day in card.declined_on) for card in cards)
        wanted = sum(cents for card in cards for when, cents in card.attempts if as_of < when.date() <= month_end)
        assert (month["accounts"], 100 * (month["spend"] + month["spend_lost"])) == (60, wanted)
        assert month["cuts"] == pytest.approx(len(cuts), abs=2)
        assert float(month["exposure"]) == pytest.approx(sum(card.limit for card in cards) / 100, rel=0.01)
    first, cooling_off, third = (month["cuts"] for month in simulated)
    assert cooling_off < 5 < min(first, third)
    assert declines > 10 and sum(month["declines"] for month in simulated) == pytest.approx(declines, abs=2)

    totals = {row["strategy"]: row for row in history.query("from simulation where month = 3").to_dicts()}
    assert (totals["no_action"]["declines"], totals["no_action"]["exposure"]) == (0, 600_000)
    assert totals["cuts_and_increases"]["increases"] > 0 == totals["cuts_only"]["increases"]
    assert 0.5 < sum(month["predicted_decline_rate"] for month in simulated) * 60 / declines < 1.5
    gains = history.query("from simulated_gains where strategy = 'cuts_only'").sum()
    saved = sum(10**6 * (ledger.today - START.date()).days - card.limit_days(ledger.today) for card in cards)
    lost = sum(sum(card.declined_cents) for card in cards)
    assert gains["realised_gain"].item() == pytest.approx((0.0007 * saved / 30 - 0.0054 * lost) / 100, rel=0.02)
    assert gains["expected_gain"].item() == pytest.approx(gains["realised_gain"].item(), rel=0.05)
    history.refresh(**rules)
    assert run("report", "--to", tmp_path / "report.html", "--home", history.home).code == 0
    page = (tmp_path / "report.html").read_text()
    assert "Declines, acting every month" in page and "What the simulated cuts gained" in page


@pytest.mark.slow
def test_with_no_payments_bills_are_assumed_and_with_no_limits_nothing_can_be_simulated(bank):
    rows = shoppers(days=240)
    bank.deliver("authorisations/all.csv", [row | {"credit_limit": 1100} for row in rows])
    bank.run("simulate", "--from", "2024-05-31", "--to", "2024-06-30", model="paper")
    # Just before its bill is paid, an account owes about 1,100: 55 days of spend.
    assert 0.25 < bank.query("select avg(decline_rate) from simulation where strategy = 'no_action'").item() < 0.75
    bank.deliver("authorisations/all.csv", [row | {"credit_limit": ""} for row in rows])
    outcome = bank.run("simulate", "--from", "2024-05-31", "--to", "2024-05-31", expect=1, model="paper")
    assert "none was a transactor with a known limit" in outcome.err


@pytest.mark.slow
def test_over_three_years_cuts_add_up_and_restorations_take_their_declines_back(bank):
    cards = real_cards.starting_cards(drifting_customers(300, 49, seed=1), START.date(), 1, real_cards.SCATTER)
    # About seven months' spend, which with no action declines about 1% of accounts per month by the third year.
    cards = [replace(card, limit=math.ceil(1.2 * card.limit / 50_000) * 50_000) for card in cards]
    ledger = Ledger(cards, START.date(), bank.extracts)
    ledger.run_until(date(2027, 12, 31))
    ledger.deliver()
    bank.run("simulate", "--from", "2024-12-31", "--to", "2027-11-30")
    third_year = "select strategy, avg(decline_rate), avg(exposure) from simulation where month > 24 group by all"
    found = {strategy: np.array(figures) for strategy, *figures in bank.query(third_year).rows()}
    added = {strategy: 100 * (each - found["no_action"])[0] for strategy, each in found.items()}
    released = {strategy: 1 - (each / found["no_action"])[1] for strategy, each in found.items()}
    for strategy in ("rule_of_thumb", "cuts_only", "cuts_and_restorations"):
        print(f"{strategy}: {released[strategy]:.0%} released, and {added[strategy]:.2f} points of declines added")
    assert added["cuts_and_restorations"] <= 0.3 < added["cuts_only"] and released["cuts_and_restorations"] >= 0.3


@pytest.mark.slow
def test_an_account_is_followed_after_its_cut_when_it_begins_to_revolve(bank):
    """Each card spends 20 a day and is cut at the end of June. One pays nothing from August on."""
    attempts = [(START + timedelta(day + 0.5), 2000 + day % 7) for day in range(366)]
    ledger = Ledger([Card(name, 600_000, 10, attempts) for name in ("pays", "stops")], START.date(), bank.extracts)
    while ledger.today.year == 2024:
        if ledger.today.month >= 8:
            ledger.cards["stops"].to_pay.clear()
        ledger.run_until(ledger.today)
        if ledger.today.day == 1:
            ledger.report_balances()
    ledger.deliver()
    outcome = bank.run(
        "simulate", "--from", "2024-06-30", "--to", "2024-11-30", model="paper", challenger_peak_multiple=3.5
    )
    followed = bank.query("from simulated_cuts where strategy = 'cuts_only' order by months_since_cut")
    assert followed["accounts"].to_list() == [2] * 6 and followed["revolvers"].to_list()[::5] == [0, 1]
    assert followed["decline_rate"].to_list()[::5] == [0, 0.5] and followed["decline_rate_with_no_action"].max() == 0
    assert followed["predicted_decline_rate"].max() < 0.001 and "Months since the cut" in outcome.out
    first_month = bank.query("select strategy, exposure::int from simulation where month = 1").rows()
    assert {("no_action", 12_000), ("cuts_only", 6_000), ("rule_of_thumb", 8_000)} < set(first_month)
