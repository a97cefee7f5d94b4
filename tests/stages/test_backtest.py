"""Later purchases replayed against earlier limits."""

import polars as pl
import pytest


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
