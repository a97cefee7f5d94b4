"""One refresh with several settings changed, on accounts that spend the same amount every day."""

from datetime import date, datetime, timedelta

import pytest
from support import FOR_ONE_CYCLE, Bank

SETTINGS = FOR_ONE_CYCLE | {"model": "paper", "max_cut_share": 1, "timezone": "America/New_York"}
SETTINGS |= {"lookback_days": 100, "statement_days": 20, "payment_lag_days": 5, "min_limit": 1000, "max_limit": 3000}
DAILY_SPEND = {"small": 5, "middling": 50, "large": 110}
LAST_DAY = date(2025, 2, 28)


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    """Each purchase is at 02:00 UTC, which in New York is the evening before."""
    bank = Bank(tmp_path_factory.mktemp("settings"))
    moments = [datetime(2025, 3, 1, 2) - timedelta(day) for day in range(200)]
    rows = [
        {"account_id": name, "authorised_at": f"{moment:%FT%T}Z", "amount": amount, "credit_limit": 9000}
        for name, amount in DAILY_SPEND.items()
        for moment in moments
    ]
    bank.deliver("authorisations/all.csv", rows)
    bank.refresh(**SETTINGS)
    return bank


def test_limits_stay_between_min_limit_and_max_limit(refreshed):
    found = refreshed.query("select account_id, recommended_limit::int, binding_constraint from recommendations")
    assert {("small", 1000, "min_limit"), ("large", 3000, "max_limit")} < set(found.rows())


def test_only_the_purchases_within_lookback_days_are_used(refreshed):
    assert refreshed.export("purchases")["account_id"].value_counts()["count"].to_list() == [100] * 3


def test_a_cycle_lasts_statement_days(refreshed):
    [row] = refreshed.query("from recommendations where account_id = 'middling'").to_dicts()
    assert row["cover_days"] == 25
    assert row["current_expected_balance"] == pytest.approx(20 * 50, rel=0.02)


def test_days_end_at_local_midnight_and_purchases_are_exported_in_local_time(refreshed):
    assert refreshed.query("select as_of from portfolio_summary").item() == LAST_DAY
    assert refreshed.export("purchases")["purchased_at"].max() == datetime(2025, 2, 28, 21)
