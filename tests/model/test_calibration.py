import numpy as np
import pytest
from populations import purchases_of

from cardlimits.engine.curves import Demand, curves
from cardlimits.model.evaluation.running_balance import Charges, RunningBalance
from cardlimits.model.forecast import next_period
from cardlimits.model.forecast.calibration import learn
from cardlimits.model.forecast.paper_fit import fit

RATIO, ACCOUNTS = 0.0007 / 0.0054, 3000


def calibrated(purchases, days=30.0):
    periods = np.full(purchases.accounts, days)
    parameters = learn(purchases, periods, 30)
    return next_period.demand(next_period.habits(purchases, parameters.half_life_days, 30), parameters, periods)


def limits(demand, choose):
    found = np.zeros(len(demand.count))
    for group in curves(demand):
        found[group.members] = choose(group)
    return found


def test_on_poisson_gamma_data_it_earns_within_one_percent_of_the_true_optimum():
    random = np.random.default_rng(0)
    count, mean, shape = random.uniform(5, 60, 500), random.lognormal(3.5, 0.6, 500), random.uniform(0.6, 4, 500)
    history = purchases_of(random, np.tile(count[:, None], 12), mean, shape)
    chosen = limits(calibrated(history), lambda group: group.best_limit("retry", RATIO))
    profits = np.zeros(2)
    for truth in curves(Demand(count, 0 * count, mean, shape)):
        both = np.column_stack([chosen[truth.members], truth.best_limit("retry", RATIO)])
        profits += (truth.balance("retry", both) - RATIO * both).sum(axis=0)
    assert 0.99 < profits[0] / profits[1] <= 1


@pytest.mark.parametrize("days", [30.0, 55.0])
def test_promises_hold_where_rates_drift_and_tails_are_heavy(days):
    random = np.random.default_rng(1)
    walk = random.normal(0, 0.12, (ACCOUNTS, 14)).cumsum(axis=1)
    rates = random.uniform(6, 20, (ACCOUNTS, 1)) * np.exp(walk - walk.mean(axis=1, keepdims=True))
    levels = np.exp(0.2 * random.standard_t(5, rates.shape))
    everything = purchases_of(random, rates, random.lognormal(3.5, 0.5, ACCOUNTS), np.full(ACCOUNTS, 1.2), levels)
    history, spend = everything.as_seen(days), everything.total(everything.amount * (everything.age <= days))
    ours, papers = calibrated(history, days), fit(history).demand(np.full(ACCOUNTS, days))
    for promise, slack in ((0.05, 0.25), (0.01, 0.5)):
        broken = [
            np.mean(spend > limits(each, lambda group, p=promise: group.decline_cap_limit(p)))
            for each in (ours, papers)
        ]
        assert broken[0] == pytest.approx(promise, rel=slack)
        assert broken[1] > 2 * promise


def broken_promises(everything, promise):
    """For each account, whether its last 30 days exceeded the limit that the days before would have set."""
    spend = everything.total(everything.amount * (everything.age <= 30))
    return spend > limits(calibrated(everything.as_seen(30)), lambda group: group.decline_cap_limit(promise))


def portfolio_with(monthly_factors):
    """The factors are for this month, last month and so on."""
    random = np.random.default_rng(3)
    rates = random.uniform(10, 40, (1500, 1)) * monthly_factors
    return purchases_of(random, rates, random.lognormal(3.5, 0.5, 1500), np.full(1500, 1.5))


def test_promises_hold_in_a_young_portfolio_that_is_still_growing():
    everything = portfolio_with(1.08 ** -np.arange(7))
    assert learn(everything, np.full(1500, 30.0), 30).growth * 30 == pytest.approx(np.log(1.08), rel=0.15)
    assert broken_promises(everything, 0.05).mean() == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize("monthly_change", [1, 0.92])
def test_a_steady_or_falling_portfolio_is_given_no_growth_and_no_season(monthly_change):
    parameters = learn(portfolio_with(monthly_change ** -np.arange(12.0)), np.full(1500, 30.0), 30)
    assert (parameters.growth * 30, parameters.season) == pytest.approx((0, 1), abs=0.01)


def test_a_season_that_was_busy_a_year_ago_is_half_expected_again():
    busy_a_year_ago = np.where(np.arange(14) // 2 == 5, 1.4, 1)
    parameters = learn(portfolio_with(busy_a_year_ago), np.full(1500, 30.0), 30)
    assert 1.08 < parameters.season < 1.4**0.5


def test_promises_hold_in_each_third_where_small_spenders_are_more_erratic():
    random = np.random.default_rng(4)
    mean = np.sort(random.lognormal(3.5, 0.8, 4500))
    erratic = np.clip(0.25 * np.sqrt(np.median(mean) / mean), 0.1, 0.5)[:, None]
    levels = np.exp(erratic * random.standard_normal((4500, 8)))
    everything = purchases_of(random, np.full((4500, 8), 12.0), mean, np.full(4500, 2.0), levels)
    assert broken_promises(everything, 0.05).reshape(3, -1).mean(axis=1) == pytest.approx([0.05] * 3, abs=0.018)


def test_too_little_history_gives_defaults_more_cautious_than_the_paper():
    history = purchases_of(np.random.default_rng(2), np.full((20, 2), 20.0), np.full(20, 30.0), np.full(20, 2.0))
    assert learn(history, np.full(20, 30.0), 30).cycles_learnt_from == 0
    ours, papers = (
        limits(each, lambda group: group.decline_cap_limit(0.01))
        for each in (calibrated(history), fit(history).demand(30))
    )
    assert (ours > papers).all()


def test_a_replay_retries_and_applies_payments():
    """One charge a day. The first three are paid on the fourth day, and the first day is not scored."""
    purchases = np.ones(4, bool)
    paid_on, amounts = np.array([3, 3, 3, np.inf]), np.array([70, 50, 30, 80.0])
    charges = Charges(np.zeros(4, int), np.array([0, 1, 2, 4.0]), paid_on, amounts, purchases, ~purchases)
    balances, limits = RunningBalance(charges, accounts=1, strategies=2), np.array([[100, 150.0]])
    balances.run_until(1, limits)
    period = balances.run_until(5, limits)
    assert (period.spend.tolist(), period.spend_lost.tolist()) == ([[110, 160]], [[50, 0]])


def test_promises_hold_for_light_users_beside_regular_ones():
    random = np.random.default_rng(5)
    rates = np.repeat([1.0, 12.0], [4000, 500])[:, None] * np.exp(0.3 * random.standard_normal((4500, 13)))
    everything = purchases_of(random, rates, random.lognormal(3.5, 0.6, 4500), np.full(4500, 1.2))
    count = everything.as_seen(30).count
    broken = broken_promises(everything.of(count >= 5), 0.02)
    assert 0.005 < broken[count[count >= 5] < 20].mean() <= 0.03
