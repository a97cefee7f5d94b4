"""What is published: the paper's model, the frontier, the budget, the backtest and the tables themselves."""

from pathlib import Path

import make_tables
import polars as pl
import pytest
from support import shoppers

from cardlimits import optimal_limits
from cardlimits.warehouse import tables


def test_the_papers_model_publishes_the_optimum_of_its_fit(bank):
    bank.deliver("authorisations/all.csv", shoppers())
    outcome = bank.refresh(model="paper", payment_lag_days=10)
    rows = bank.query("from recommendations join account_fits using (as_of, account_id)")
    assert len(rows) == 12 and rows["rate"].mean() == pytest.approx(0.5, rel=0.1)
    for policy, column in {
        "retry": "optimal_limit",
        "freeze": "optimal_limit_freeze",
        "newsvendor": "optimal_limit_newsvendor",
    }.items():
        assert rows[column].to_numpy() == pytest.approx(
            optimal_limits(rows["rate"], rows["mean"], rows["shape"], policy, 10), rel=2e-4
        )
    assert (
        "assumed to be transactors" in outcome.err and rows["reason"].str.contains("Assumed to be a transactor").all()
    )


def test_when_no_limit_is_profitable_it_says_so_and_keeps_the_limits(bank):
    bank.deliver("authorisations/all.csv", shoppers())
    assert "no limit is profitable" in bank.refresh(interchange_rate=0.0005).err
    assert bank.query("select distinct action, optimal_limit, recommended_limit from recommendations").rows() == [
        ("keep", 0, 5000)
    ]


def test_a_budget_is_met_by_a_shadow_price_or_reported_as_infeasible(bank):
    def exposure(**budget):
        outcome = bank.refresh(
            model="paper", max_decline_probability=0.9, max_cut_share=1, limit_step=10, payment_lag_days=0, **budget
        )
        return float(bank.query("select exposure_after from portfolio_summary").item()), outcome.err

    bank.deliver("authorisations/all.csv", shoppers())
    budget = 0.95 * exposure()[0]
    assert budget - 50 <= exposure(exposure_budget=budget)[0] <= budget
    assert bank.query("select shadow_price from portfolio_summary").item() > 0
    assert "exposure_budget" in bank.query("from recommendations")["binding_constraint"]
    assert "is infeasible" in exposure(exposure_budget=100)[1]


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
    outcome = bank.run("backtest", "--from", "2024-04-30", "--to", "2024-05-30", payment_lag_days=0)
    assert "after 2024-04-30 are left out" in outcome.err
    rows = {
        (row["method"], row["target"]): row for row in bank.query("from backtest_summary where band = 'all'").to_dicts()
    }
    largest, current = rows["largest_month", "1%"], rows["current_limit", "as_set"]
    assert (largest["cycles"], largest["realised_rate"]) == (1, 1)
    assert largest["realised_profit"] == pytest.approx(0.0054 * 300 - 0.0007 * 300)
    assert largest["quantile_loss"] == pytest.approx(0.99, rel=0.01)
    assert current["realised_profit"] == pytest.approx(0.0054 * 440 - 0.0007 * 450)


def test_the_summary_and_the_frontier_add_up(issuer):
    summary = issuer.query("from portfolio_summary").row(0, named=True)
    rows, frontier = (
        issuer.query("from recommendations"),
        issuer.query("from frontier order by max_decline_probability"),
    )
    assert (
        summary["accounts"]
        == 250
        == sum(summary[name] for name in ("transactors", "revolvers", "thin_history", "dormant", "closed"))
    )
    assert (
        summary["exposure_after"]
        == rows["recommended_limit"].sum()
        == frontier.filter(max_decline_probability=0.02)["exposure"].item()
    )
    assert summary["profit_after"] == pytest.approx(rows["expected_profit"].sum())
    assert frontier["exposure"].is_sorted(descending=True) and frontier["decline_rate"].is_sorted()


def test_every_column_has_a_comment_and_every_table_a_parquet_twin(issuer):
    columns = issuer.query("from duckdb_columns() where database_name = 'results' and not internal")
    assert set(columns["table_name"]) == {*tables.PUBLISHED, *tables.VIEWS}
    assert columns["comment"].null_count() == 0
    for name in tables.PUBLISHED:
        assert pl.read_parquet(issuer.home / "results" / f"{name}.parquet").equals(issuer.query(f"from {name}")), name


def test_the_results_file_has_the_storage_version_of_duckdb_one(issuer):
    assert (issuer.home / "results.duckdb").read_bytes()[8:13] == b"DUCK" + bytes([64])


@pytest.mark.parametrize("name", tables.EXPORTED)
def test_exports_have_their_declared_columns(issuer, name):
    assert issuer.export(name).columns == [column for column, _, _ in tables.EXPORTED[name].columns]


def test_the_data_dictionary_is_in_step():
    assert Path(make_tables.__file__).with_name("tables.md").read_text() == make_tables.page(), "run make docs"
