"""One refresh with several settings changed, on accounts that spend the same amount every day."""

import json
import warnings
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from support import FOR_ONE_CYCLE, Bank

from cardlimits.config.settings import Settings
from cardlimits.tasks.plan import settings_hash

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


@pytest.mark.slow
def test_a_budget_your_own_checks_and_restating_all_take_effect(refreshed, tmp_path):
    bank = refreshed.copy_to(tmp_path / "copy")
    expectation = {"type": "expect_table_row_count_to_equal", "kwargs": {"value": 0}, "severity": "warning"}
    suites = bank.deliver(bank.root / "suites/mine.json", json.dumps({"expectations": [expectation]})).parent
    exposure = "select exposure_after from portfolio_summary"
    loose = SETTINGS | {"max_decline_probability": 1, "limit_step": 10, "min_limit": 0, "max_limit": 9000}
    restate = ("backfill", "--from", LAST_DAY, "--to", LAST_DAY, "--restate")
    assert "mine.json" in bank.run(*restate, **loose, extra_checks=suites).err
    budget = bank.query(exposure).item() - 100
    bank.refresh(**loose, exposure_budget=budget)
    assert budget - 100 < bank.query(exposure).item() <= budget


@pytest.mark.slow
def test_keep_days_erases_older_rows(refreshed, tmp_path):
    bank = refreshed.copy_to(tmp_path / "copy")
    bank.deliver(
        "authorisations/old.csv", [{"account_id": "small", "authorised_at": "2022-01-05 12:00", "amount": 7.5}]
    )
    bank.refresh(**SETTINGS, keep_days=30)
    assert bank.query("select rows_loaded from loads order by load_id").rows() == [(600,), (0,)]


def test_any_setting_that_can_change_a_result_makes_a_published_date_out_of_date():
    harmless = {"accepted_doubts", "mirror", "publish_to", "keep_days", "settle_seconds", "max_lag_days"}
    harmless |= {"local_dates", "shard_accounts", "memory_limit_mb", "dask_scheduler"}
    harmless |= {"files"}  # the rows that it brings in make a date stale
    usual = Settings()
    for name in Settings.model_fields.keys() - {"extra_checks"}:
        with warnings.catch_warnings(action="ignore"):  # about the value's type
            is_same = settings_hash(usual.model_copy(update={name: "other"})) == settings_hash(usual)
        assert is_same == (name in harmless), name


def test_by_default_the_forecast_is_calibrated(issuer):
    assert json.loads(issuer.query("select model_settings from portfolio_summary").item())["cycles_learnt_from"] > 0


def test_every_rate_and_cost_reaches_the_profit():
    rates = {"interchange_rate": 0.01, "funding_rate": 0.001, "statement_days": 73, "decline_cost": 7}
    economics = Settings(**rates, spend_response=0.2, closure_response=0.1, closure_cost=300).economics
    profit = economics.profit(np.array([1000.0]), np.array([2000.0]), decline=np.array([0.1]), cut=np.array([0.5]))
    assert profit.item() == pytest.approx(0.01 * 1000 * 0.9 * 0.95 - 2 - 0.7 - 300 * 0.05 / 5)
