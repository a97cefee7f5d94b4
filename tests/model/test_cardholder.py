"""The analyst's interface, as it is exported and as its page shows it."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from cardlimits import Card, Cardholder, InversionError, optimal_limits

SHOPPER = Cardholder(rate=0.6451, mean=37.65, shape=2.8946)


def test_the_analysts_page_leads_from_purchases_to_the_papers_table(tmp_path, monkeypatch, capsys):
    random, count = np.random.default_rng(0), 40_000
    times = [datetime(1900, 1, 1) + timedelta(day) for day in random.exponential(1 / 0.6451, count).cumsum()]
    amounts = random.gamma(2.8946, 37.65 / 2.8946, count)
    rows = pl.DataFrame({"account_id": "A000001", "purchased_at": times, "amount": amounts})
    rows.sample(fraction=1, shuffle=True, seed=0).write_parquet(tmp_path / "purchases.parquet")
    monkeypatch.chdir(tmp_path)
    names = {}
    for sample in re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/python.md").read_text(), re.S):
        exec(sample, names)
    table = [[float(cell) for cell in line.split()[1:]] for line in capsys.readouterr().out.splitlines()[:3]]
    papers = [[5000, 728.64, 0.43, 0], [973.81, 714.06, 3.17, 0.105], [1000, 717.15, 3.17, 0.085]]
    assert np.array(table) == pytest.approx(np.array(papers), rel=0.02, abs=0.03)


def test_a_fit_takes_days_dates_or_text():
    amounts = [Decimal("10.50"), 20, 35]
    fitted = Cardholder.fit([4, 0, 1], amounts)
    assert (fitted.rate, fitted.mean) == pytest.approx((0.5, 65.5 / 3))
    text = ["2024-01-05", "2024-01-01", "2024-01-02"]
    assert Cardholder.fit(text, amounts) == Cardholder.fit(pl.Series(text).str.to_date(), amounts) == fitted


@pytest.mark.parametrize("policy", ["freeze", "retry", "newsvendor"])
def test_the_best_in_an_interval_is_the_peak_or_the_nearer_end(policy):
    card = Card(interchange_rate=0.01, funding_rate=0.002, statement_days=28, payment_lag_days=10)
    peak = optimal_limits(
        0.6451, 37.65, 2.8946, policy, 10, interchange_rate=0.01 * 28 / 38, funding_rate=0.002, statement_days=28
    )
    assert SHOPPER.best_of([0.99 * peak, peak, 1.01 * peak], policy, card=card).limit == peak
    assert SHOPPER.best(policy, lowest=900, card=card).limit == pytest.approx(peak, rel=1e-4)
    assert SHOPPER.best(policy, highest=800, card=card) == SHOPPER.price(800, policy, card=card)
    assert SHOPPER.best(policy, lowest=2000, highest=3000, card=card).limit == 2000


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Cardholder(1, -5, 1), "mean must be between"),
        (lambda: Cardholder(1, 5, 1, sizes="normal"), "gamma, lognormal"),
        (lambda: Cardholder(900, 5, 1).best(), "rate must be between"),
        (lambda: Cardholder.fit([1, 2], [5, -5]), "positive amount"),
        (lambda: Cardholder.fit(["2024-01-01", None], [5, 5]), "needs a time"),
        (lambda: Cardholder.fit([1741946400, 1742032800], [5, 6]), "numbers of days"),
        (lambda: Cardholder.fit(["20250314", "20250401"], [5, 6]), "numbers of days"),
        (lambda: Cardholder.fit([1, 1], [5, 6]), "two different times"),
        (lambda: Cardholder.fit([1, 2], [5]), "same length"),
        (lambda: Card(funding_rate=0), "funding_rate"),
        (lambda: SHOPPER.price(float("nan")), "limit must be between"),
        (lambda: SHOPPER.price(100, "frozen"), "policy must be one of"),
        (lambda: SHOPPER.best(lowest=5, highest=1), "highest"),
        (lambda: SHOPPER.best_of([]), "at least one"),
        (lambda: SHOPPER.best(method="laplace"), "no Laplace transform"),
    ],
)
def test_a_bad_argument_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_money_may_be_decimal():
    assert Cardholder(0.6451, Decimal("37.65"), 2.8946).best_of({Decimal(1000)}) == SHOPPER.price(Decimal(1000))


def test_inversion_raises_when_it_cannot_be_accurate():
    with pytest.raises(InversionError):
        SHOPPER.price(1e7, "freeze", method="laplace")
