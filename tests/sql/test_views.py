"""The views that dashboards read."""

from datetime import date, datetime

import pytest
from alone import rows_out
from scipy.stats import binomtest

MAY, JUNE = date(2025, 5, 31), date(2025, 6, 30)


def test_data_quality_counts_the_checks_and_failures_of_each_dates_own_run():
    checks = [(1, "passed", None), (1, "failed", "B."), (1, "failed", "A."), (2, "failed", "C."), (3, "passed", None)]
    inputs = {
        "results.checks": [{"run_id": run, "outcome": outcome, "message": text} for run, outcome, text in checks],
        "results.runs": [{"run_id": 1, "warnings": None}, {"run_id": 3, "warnings": "Assumed."}],
        "results.portfolio_summary": [
            {"as_of": MAY, "run_id": 1, "match_rate": 0.9},
            {"as_of": JUNE, "run_id": 3, "match_rate": 1.0},
        ],
    }
    found = sorted(tuple(row.values()) for row in rows_out("views/data_quality", inputs))
    assert found == [(MAY, 0.9, 3, 2, "A. B."), (JUNE, 1, 1, 0, "Assumed.")]


def test_the_backtests_summary_has_wilsons_interval_and_only_the_latest_run():
    columns = ("run_id", "band", "cycles", "promised_declines", "declines", "loss_total", "profit_total")
    totals = [
        (1, "low", 50, 9.0, 50, 0.0, 0.0),
        (2, "low", 100, 1.0, 0, 5.0, 70.0),
        (2, "high", 300, 7.0, 12, 3.0, 10.0),
    ]
    rows = [dict(zip(columns, each, strict=True)) | {"method": "paper", "target": "1%"} for each in totals]
    found = {row["band"]: row for row in rows_out("views/backtest_summary", {"results.backtest": rows})}
    for band, (declines, cycles) in {"low": (0, 100), "high": (12, 300), "all": (12, 400)}.items():
        interval = binomtest(declines, cycles).proportion_ci(method="wilson")
        assert (found[band]["realised_low"], found[band]["realised_high"]) == pytest.approx(interval, abs=1e-5)
    rates = [found["all"][name] for name in ("promised_rate", "realised_rate", "quantile_loss", "realised_profit")]
    assert rates == pytest.approx([0.02, 0.03, 0.02, 0.2])


def test_freshness_counts_stale_dates_and_takes_the_last_day_from_transactions_in_use():
    published = [(date(2025, 4, 30), True, "old"), (MAY, True, "new"), (JUNE, False, "new")]
    loads = [("postings/1", "loaded", MAY), ("postings/2", "withdrawn", JUNE), ("accounts/1", "loaded", JUNE)]
    inputs = {
        "results.loads": [{"file": file, "status": status, "last_day": day} for file, status, day in loads],
        "results.published_dates": [
            {"as_of": day, "published_at": datetime(2025, 7, 1), "is_stale": is_stale, "settings_hash": settings}
            for day, is_stale, settings in published
        ],
    }
    [row] = rows_out("views/freshness", inputs)
    assert tuple(row.values()) == (JUNE, datetime(2025, 7, 1), MAY, 2, 1)
