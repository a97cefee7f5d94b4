"""Later purchases replayed against earlier limits."""

from datetime import date, datetime, timedelta

import polars as pl
import pytest
from card_ledger import Card, Ledger


def test_the_backtest_replays_later_purchases(bank):
    days = pl.date_range(pl.date(2024, 1, 1), pl.date(2024, 5, 30), eager=True)
    bank.deliver(
        "authorisations/all.csv",
        [
            {
                "account_id": "A",
                "authorised_at": f"{day} 12:00",
                "amount": 20 if day.month == 5 else 10,
                "credit_limit": 450,
            }
            for day in days
        ],
    )
    outcome = bank.run(
        "backtest", "--from", "2024-04-30", "--to", "2024-05-30", payment_lag_days=0, decline_cost=2, spend_response=0.3
    )
    assert "after 2024-04-30 are left out" in outcome.err
    rows = {
        (row["method"], row["target"]): row for row in bank.query("from backtest_summary where band = 'all'").to_dicts()
    }
    largest, current = rows["largest_month", "1%"], rows["current_limit", "as_set"]
    assert (largest["cycles"], largest["realised_rate"]) == (1, 1)
    assert largest["realised_profit"] == pytest.approx(0.0054 * 300 * 0.9 - 0.0007 * 300 - 2)
    assert largest["quantile_loss"] == pytest.approx(0.99, rel=0.01)
    assert current["realised_profit"] == pytest.approx(0.0054 * 440 - 0.0007 * 450 - 2)


@pytest.mark.slow
def test_with_payments_the_backtest_declines_the_cards_that_the_issuers_ledger_declined(bank):
    """All spend about 10 a day under a limit of 400. One owes for a large purchase, and one starts to spend more."""
    days = [datetime(2024, 1, 1, 12) + timedelta(day) for day in range(170)]
    steady = [(day, 950 + 7 * turn % 100) for turn, day in enumerate(days)]
    attempts = {
        "steady": steady,
        "owes": [*steady, (datetime(2024, 4, 29, 9), 30_000)],
        "spends more": [(day, cents * (3 if day.month == 5 else 1)) for day, cents in steady],
    }
    cards = [Card(name, 40_000, 25, each, "3 days after") for name, each in attempts.items()]
    ledger = Ledger(cards, date(2024, 1, 1), bank.extracts)
    ledger.run_until(days[-1].date())
    ledger.deliver()
    assert [card.name for card in cards if card.declined_on] == ["owes", "spends more"]
    bank.run("backtest", "--from", "2024-04-30", "--to", "2024-04-30")
    found = bank.query("select sum(cycles)::int, sum(declines)::int from backtest where method = 'current_limit'")
    assert found.rows() == [(3, 2)]
