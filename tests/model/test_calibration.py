import numpy as np
import pytest
from populations import purchases_of

from cardlimits.engine.curves import Demand, curves
from cardlimits.model import forecast
from cardlimits.model.calibration import learn
from cardlimits.model.paper_fit import fit
from cardlimits.model.replay import Events, replay

RATIO, ACCOUNTS = 0.0007 / 0.0054, 3000


def calibrated(purchases, days=30.0):
    periods = np.full(purchases.accounts, days)
    tuning = learn(purchases, periods, 30)
    return forecast.demand(forecast.habits(purchases, tuning.half_life_days, 30), tuning, periods)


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


def test_too_little_history_gives_defaults_more_cautious_than_the_paper():
    history = purchases_of(np.random.default_rng(2), np.full((20, 2), 20.0), np.full(20, 30.0), np.full(20, 2.0))
    assert learn(history, np.full(20, 30.0), 30).cycles_learnt_from == 0
    ours, papers = (
        limits(each, lambda group: group.decline_cap_limit(0.01))
        for each in (calibrated(history), fit(history).demand(30))
    )
    assert (ours > papers).all()


def test_a_replay_retries_and_applies_payments():
    events = Events(np.zeros(5, int), np.arange(5.0), np.array([60, 50, 30, -200, 80.0]))
    spend, declined = replay(events, np.array([[100, 150.0]]), opening=np.array([10.0]), scored_from=np.array([1.0]))
    assert spend.tolist() == [[110, 160]]
    assert declined.tolist() == [[True, False]]
