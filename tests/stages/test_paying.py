"""How long purchases stay unpaid, and who pays in full, against a ledger that knows the truth."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from card_ledger import WAYS, Card, Ledger
from support import Bank

START, CARDS_EACH = datetime(2024, 1, 1), 80


@pytest.fixture(scope="module")
def ways(tmp_path_factory):
    """The same customers paying each way: eight months of history, then two years on the limit that the cap needs."""
    bank, random, cards = Bank(tmp_path_factory.mktemp("ways")), np.random.default_rng(0), []
    for number in range(CARDS_EACH):
        days = random.uniform(0, 1035, random.poisson(0.5 * 1035))
        attempts = [(START + timedelta(day), int(random.gamma(2, 2000)) + 1) for day in days]
        cards += [Card(f"{way}/{number}", 10**7, number % 28 + 1, attempts, way) for way in WAYS]
    ledger = Ledger(cards, START.date(), bank.extracts)
    ledger.run_until(date(2024, 8, 31))
    ledger.deliver()
    bank.refresh()
    rows = bank.query("select *, split_part(account_id, '/', 1) as way from recommendations")
    balances = {card.name: card.balance for card in cards}
    for name, limit in rows.select("account_id", "decline_cap_limit").rows():
        ledger.set_limit(name, round(100 * limit))
    ledger.run_until(date(2026, 8, 31))
    return rows, ledger, balances


@pytest.mark.slow
@pytest.mark.parametrize(("way", "cover", "lag"), list(zip(WAYS, (58, 36, 66, 18, 9), (25, 3, 32, 0, 0), strict=True)))
def test_the_period_is_measured_and_declines_on_a_running_balance_are_within_the_cap(ways, way, cover, lag):
    rows, ledger, balances = ways
    rows = rows.filter(way=way)
    assert set(rows["segment"]) == {"transactor"} and set(rows["payment_lag_days"]) == {lag}
    assert rows["cover_days"].mean() == pytest.approx(cover, abs=1.5)
    assert [100 * each for each in rows["balance"]] == [balances[name] for name in rows["account_id"]]
    months = [{f"{day:%Y-%m}" for day in ledger.cards[name].declined_on} for name in rows["account_id"]]
    observed, standard_error = sum(map(len, months)) / (24 * CARDS_EACH), np.sqrt(0.02 * 0.98 / (24 * CARDS_EACH))
    days, limit = rows["cover_days"].mean(), rows["decline_cap_limit"].mean()
    print(f"{way}: {days:.0f} days, a limit of {limit:,.0f}, and declines in {observed:.1%} of months")
    # The limit is unrounded, so the true rate can be the cap itself.
    assert 0.002 < observed <= 0.02 + 2 * standard_error


@pytest.mark.slow
def test_the_sooner_customers_pay_the_less_limit_they_need(ways):
    rows, _, _ = ways
    needed = dict(rows.group_by("way").agg(pl.mean("decline_cap_limit")).rows())
    assert sorted(needed, key=needed.get) == ["weekly", "twice a month", "3 days after", "25 days after", WAYS[2]]
    assert needed["weekly"] < 0.45 * needed["25 days after"]


def postings(name, first_day, opening=0.0, pay=lambda bill: bill, seed=1):
    """A card that is billed on the 20th and pays 15 days later, to the end of 2024, and its last balance."""
    random, rows, balance, due = np.random.default_rng(seed), [], opening, {}
    for day in (first_day + timedelta(offset) for offset in range((date(2025, 1, 1) - first_day).days)):
        today = [("purchase", round(random.gamma(2, 20) + 0.01, 2)) for _ in range(random.poisson(0.5))]
        if due.get(day, 0) > 0:
            today.append(("payment", -round(due[day], 2)))
        rows += [{"account_id": name, "posted_on": day, "kind": kind, "amount": amount} for kind, amount in today]
        balance += sum(amount for _, amount in today)
        if day.day == 20:
            due[day + timedelta(15)] = pay(balance)
    return rows, round(balance, 2)


PAYERS = {
    "in full": ({}, "transactor"),
    "in full after a debt": ({"opening": 913.17}, "transactor"),
    "in full after a credit": ({"opening": -2500}, "transactor"),
    "rounds up": ({"opening": 400, "pay": lambda bill: np.ceil(bill / 20) * 20}, "transactor"),
    "a fifth": ({"pay": lambda bill: bill / 5}, "revolver"),
    "a fifth of an old debt": ({"opening": 3500, "pay": lambda bill: bill / 5}, "revolver"),
    "a fixed sum off an old debt": ({"opening": 6000, "pay": lambda bill: 700}, "revolver"),
    "nothing": ({"pay": lambda bill: 0}, "revolver"),
}


@pytest.fixture(scope="module", params=[date(2024, 1, 1), date(2023, 1, 1)], ids=["itemised", "brought forward"])
def payers(tmp_path_factory, request):
    """Each payer twice, with its statement day known and not. No interest is labelled."""
    bank = Bank(tmp_path_factory.mktemp("payers"))
    cards = {
        f"{name}{day}": postings(f"{name}{day}", request.param, **how)
        for name, (how, _) in PAYERS.items()
        for day in ("", " 20")
    }
    bank.deliver("postings/all.csv", [row for rows, _ in cards.values() for row in rows])
    bank.deliver("accounts/all.csv", [{"account_id": f"{name} 20", "statement_day": 20} for name in PAYERS])
    bank.refresh(model="paper")
    return {row["account_id"]: row for row in bank.query("from recommendations").to_dicts()}, cards


@pytest.mark.parametrize("day", ["", " 20"])
@pytest.mark.parametrize("name", PAYERS)
def test_who_pays_in_full_is_told_from_payments_alone(payers, name, day):
    rows, cards = payers
    (_, segment), (_, balance), row = PAYERS[name], cards[name + day], rows[name + day]
    assert row["segment"] == segment, row["reason"]
    if name.startswith("in full"):
        assert float(row["balance"]) == balance and row["cover_days"] == pytest.approx(45, abs=1)
    if name == "rounds up":
        assert float(row["balance"]) >= balance and row["cover_days"] >= 45
