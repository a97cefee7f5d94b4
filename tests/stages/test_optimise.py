"""The paper's model, the frontier and the exposure budget."""

import pytest
from support import FOR_ONE_CYCLE, shoppers

from cardlimits import optimal_limits
from cardlimits.config.settings import Settings
from cardlimits.report.sensitivity import sensitivity
from cardlimits.warehouse.home import Home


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


@pytest.mark.slow
def test_when_no_limit_is_profitable_it_says_so_and_keeps_the_limits(bank):
    bank.deliver("authorisations/all.csv", shoppers())
    assert "no limit is profitable" in bank.refresh(interchange_rate=0.0005).err
    assert bank.query("select distinct action, optimal_limit, recommended_limit from recommendations").rows() == [
        ("keep", 0, 5000)
    ]


@pytest.mark.slow
def test_a_budget_is_met_by_a_shadow_price_or_reported_as_infeasible(bank):
    def exposure(**budget):
        outcome = bank.refresh(
            model="paper",
            max_decline_probability=0.9,
            max_cut_share=1,
            limit_step=10,
            payment_lag_days=0,
            **FOR_ONE_CYCLE,
            **budget,
        )
        return float(bank.query("select exposure_after from portfolio_summary").item()), outcome.err

    bank.deliver("authorisations/all.csv", shoppers())
    budget = 0.95 * exposure()[0]
    assert budget - 50 <= exposure(exposure_budget=budget)[0] <= budget
    assert bank.query("select shadow_price from portfolio_summary").item() > 0
    assert "exposure_budget" in bank.query("from recommendations")["binding_constraint"]
    assert "is infeasible" in exposure(exposure_budget=100)[1]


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


@pytest.mark.slow
def test_responses_and_costs_reach_every_published_profit_and_the_break_evens_cancel_the_gain(bank):
    bank.deliver("authorisations/all.csv", shoppers())
    assert "the paper's interchange_rate and funding_rate, not your bank's" in bank.refresh(model="paper").out
    before, summary = bank.query("from recommendations"), bank.query("from portfolio_summary").row(0, named=True)
    assert "not your bank's" in summary["notes"] and summary["break_even_closures"] is None
    assert set(before["recommended_limit"]) == {2500}
    gain = summary["profit_after"] - summary["profit_before"]
    assert summary["break_even_spend_loss"] * 0.0054 * before["expected_balance"].sum() == pytest.approx(gain)
    with Home(bank.home).reading() as db:
        db.build("report/dated_recommendations", as_of=summary["as_of"])
        foreseen = {label: gains for label, *gains in sensitivity(db, Settings()).rows}

    bank.refresh(model="paper", spend_response=0.25)
    per_year = bank.query("select profit_gained * 365 / 30 from portfolio_totals").item()
    assert f"{per_year:,.0f}" == foreseen["12.5% of spend"][-1]

    costs = {"spend_response": 0.1, "closure_response": 0.02, "closure_cost": 275, "decline_cost": 3}
    outcome = bank.refresh(model="paper", interchange_rate=0.005, funding_rate=0.0008, **costs)
    after, summary = bank.query("from recommendations"), bank.query("from portfolio_summary").row(0, named=True)
    assert "paper's" not in outcome.out and "of them closing" in outcome.out
    spend = before["expected_balance"] * 0.95 * 0.99
    profit = 0.005 * spend - 0.0008 * 2500 - 275 * 0.01 * 30 / 365 - 3 * before["decline_probability"]
    assert after["expected_profit"].to_list() == pytest.approx(profit.to_list(), abs=1e-5)
    frontier = bank.query("select expected_profit from frontier where max_decline_probability = 0.02").item()
    assert frontier == pytest.approx(summary["profit_after"]) == pytest.approx(profit.sum(), abs=1e-4)
    lost_if_all_closed = 0.005 * spend.sum() + 12 * 275 * 30 / 365
    gain = summary["profit_after"] - summary["profit_before"]
    assert summary["break_even_closures"] * lost_if_all_closed == pytest.approx(gain)


@pytest.mark.slow
def test_decline_aversion_is_priced_by_the_median_spend_and_stays_out_of_published_profit(bank):
    bank.deliver("authorisations/all.csv", [row | {"credit_limit": 3400} for row in shoppers()])
    rules = {"model": "paper", "limit_step": 10, "peak_headroom": 0, "max_cut_share": 1}
    found = []
    for aversion in (0, 6):
        bank.refresh(**rules, decline_aversion=aversion)
        found.append(bank.query("from recommendations order by account_id"))
    free, priced = found
    assert set(free["binding_constraint"]) == {"decline_cap"} and set(priced["binding_constraint"]) == {"optimum"}
    assert (priced["recommended_limit"] > free["recommended_limit"]).all()
    assert priced["optimal_limit"].equals(free["optimal_limit"])
    profit = 0.0054 * priced["expected_balance"] - 0.0007 * priced["recommended_limit"].cast(float)
    assert priced["expected_profit"].to_list() == pytest.approx(profit.to_list(), abs=1e-5)
    assert priced["reason"].str.contains("once a cut is charged for the declines that it adds").all()
    typical = bank.query("select typical_monthly_spend::double from portfolio_summary").item()
    assert typical == pytest.approx(30 * 0.5 * 40, rel=0.07)
    point = bank.query("from cut_frontier where setting = 'decline_aversion' and setting_value = 0").row(0, named=True)
    assert point["exposure_released_by_cuts"] == (free["current_limit"] - free["recommended_limit"]).sum()


def test_the_frontier_of_cuts_passes_through_the_summary_and_trades_release_for_declines(issuer):
    columns = "decreases, exposure_released_by_cuts::double, profit_gained_by_cuts, declines_added_by_cuts"
    for setting in ("decline_aversion", "challenger_peak_multiple"):
        points = issuer.query(f"from cut_frontier where setting = '{setting}' order by setting_value desc")
        assert points["exposure_released_by_cuts"].is_sorted() and points["declines_added_by_cuts"].is_sorted()
        assert points["exposure_released_by_cuts"].n_unique() > 3
    in_force = issuer.query(f"select {columns} from cut_frontier where is_in_force order by setting desc")
    assert in_force.row(0) == pytest.approx(issuer.query(f"select {columns} from portfolio_summary").row(0), abs=1e-3)
    assert len(in_force) == 2


@pytest.mark.parametrize(("bars", "is_said"), [("opted_out", True), ("past_due", False)])
def test_a_suggestion_speaks_only_of_the_bars_that_are_turned_on(bank, bars, is_said):
    bank.deliver("authorisations/1.csv", [row | {"credit_limit": ""} for row in shoppers(accounts=1, days=60)])
    bank.deliver("accounts/1.csv", [{"account_id": "S0", "opt_out": "yes"}])
    bank.refresh(model="paper", no_increase_when=bars)
    assert ("allows no increase" in bank.query("select reason from recommendations").item()) == is_said
