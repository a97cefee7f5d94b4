"""The same wall-clock data gives the same results in every time zone."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from card_ledger import Card, Ledger
from polars.testing import assert_frame_equal
from support import Bank

START = datetime(2024, 6, 1)
TABLES = ("recommendations", "account_fits", "match_summary", "backtest", "simulation", "checks")


def late_night_shoppers(extracts):
    """They buy within five hours of midnight, pay on the 1st, and are sometimes declined. The clocks change once."""
    random, cards = np.random.default_rng(1), []
    for number in range(12):
        moments = [START + timedelta(int(day), hours=random.uniform(-5, 5)) for day in random.integers(1, 215, 150)]
        attempts = [(moment, int(random.gamma(2, 2000)) + 1) for moment in moments]
        cards.append(Card(f"C{number}", 90_000 + 60_000 * number, 28, attempts, "3 days after"))
    ledger = Ledger(cards, START.date(), extracts)
    ledger.run_until(date(2024, 12, 31))
    ledger.deliver()
    assert any(card.declined_on for card in cards)


@pytest.mark.slow
def test_refresh_backtest_and_simulate_give_the_utc_results_west_of_greenwich_and_half_an_hour_east(tmp_path):
    def results(zone):
        bank, settings = Bank(tmp_path / zone), {"timezone": zone, "model": "paper"}
        late_night_shoppers(bank.extracts)
        bank.run("backtest", "--from", "2024-10-31", "--to", "2024-10-31", **settings)
        bank.run("simulate", "--from", "2024-10-31", "--to", "2024-10-31", **settings)
        bank.refresh(**settings)
        return {name: bank.query(f"from {name} order by all") for name in TABLES} | {"all": bank.export("purchases")}

    expected = results("UTC")
    assert all(len(rows) for rows in expected.values())
    for zone in ("America/New_York", "Asia/Kolkata"):
        for name, rows in results(zone).items():
            assert_frame_equal(rows, expected[name])
