import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cardlimits.engine.curves import Demand, curves
from cardlimits.engine.economics import Economics
from cardlimits.model.prices import Prices
from cardlimits.model.recommend import Chooser, Guardrails

ECONOMICS = Economics(0.0054, 0.0007, 30)


def choose(current, owed=0.0, cap=0.02, economics=ECONOMICS, lag=0.0, **rules):
    """For the paper's customer, whose optimum is 963 and whose 2% limit is 1,152."""
    [group] = curves(Demand(*np.array([[19.353], [0], [37.65], [2.8946]])))
    defaults = {"limit_step": 500, "min_limit": 0, "max_limit": np.inf, "max_cut_share": 1, "min_gain": 0.25}
    chooser = Chooser(
        Prices(group, economics, np.array([30 + lag]), np.ones(1)),
        Guardrails(**defaults | rules),
        np.array([current], float),
        np.array([owed]),
    )
    choice = chooser.choose(cap)
    return choice.limit[0], choice.binding[0], [name for name, missed in choice.missed.items() if missed[0]]


@pytest.mark.parametrize(
    ("given_terms", "expected"),
    [
        ({"current": 5000, "cap": 0.5}, (1000, "optimum", [])),
        ({"current": 5000}, (1500, "decline_cap", [])),
        ({"current": np.nan}, (1500, "decline_cap", [])),
        ({"current": 500}, (1500, "decline_cap", [])),
        ({"current": 5000, "owed": 2100}, (2500, "balance", [])),
        ({"current": 5000, "max_cut_share": 0.3}, (3500, "max_cut_share", [])),
        ({"current": 5000, "min_limit": 2000}, (2000, "min_limit", [])),
        ({"current": 1700}, (1700, "min_gain", [])),
        ({"current": 5000, "max_limit": 1000}, (1000, "max_limit", ["decline_cap"])),
        ({"current": 5000, "max_limit": 1000, "owed": 1800}, (2000, "balance", ["max_limit"])),
        ({"current": 5000, "economics": Economics(0.0005, 0.0007, 30)}, (5000, "unprofitable", [])),
        ({"current": 5000, "economics": Economics(0.001, 0.0007, 30), "lag": 25}, (5000, "unprofitable", [])),
    ],
)
def test_each_guardrail_binds_and_is_named(given_terms, expected):
    assert choose(**given_terms) == expected


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    cap=st.sampled_from([0.001, 0.02, 0.3, 1]),
    lag=st.sampled_from([0.0, 25.0]),
    rules=st.builds(
        Guardrails,
        limit_step=st.sampled_from([10.0, 250.0, 500.0]),
        min_limit=st.sampled_from([0.0, 750.0]),
        max_limit=st.sampled_from([1000.0, 3200.0, np.inf]),
        max_cut_share=st.sampled_from([0.0, 0.25, 1.0]),
        min_gain=st.sampled_from([0.0, 0.25, 5.0]),
    ),
)
def test_no_guardrail_is_broken_without_saying_so(seed, cap, lag, rules):
    random, size = np.random.default_rng(seed), 60
    demand = Demand(
        random.uniform(3, 25, size), random.uniform(0, 0.05, size), random.lognormal(3.5, 1, size), np.full(size, 2.0)
    )
    for group in curves(demand):
        size = len(group.members)
        current = np.where(random.random(size) < 0.2, np.nan, random.integers(0, 60, size) * 100.0)
        owed, prices = (
            random.uniform(-100, 2500, size),
            Prices(group, ECONOMICS, np.full(size, 30 + lag), np.ones(size)),
        )
        choice = Chooser(prices, rules, current, owed).choose(cap)
        limit, changed = choice.limit, choice.limit != current
        assert ((prices.at(limit).decline <= cap * 1.001) | choice.missed["decline_cap"]).all()
        assert ((limit <= rules.max_limit) | choice.missed["max_limit"]).all()
        assert (limit >= np.maximum(owed, rules.min_limit)).all()
        assert not (limit < current * (1 - rules.max_cut_share) - 1e-6).any()
        assert (limit[changed] % rules.limit_step == 0).all()

        steps = np.tile(np.arange(1, 3000) * rules.limit_step, (size, 1))
        floor = np.fmax(np.maximum(owed, rules.min_limit), current * (1 - rules.max_cut_share))
        allowed = (steps >= floor[:, None]) & (steps <= rules.max_limit) & (group.decline(steps) <= cap * 0.999)
        best = np.where(allowed, ECONOMICS.profit(prices.spend(steps), steps), -np.inf).max(axis=1)
        assert (prices.at(limit).profit >= best - np.where(changed, 0, rules.min_gain) - 1e-6).all()
        # A guardrail is missed only when no step meets them all.
        assert not (allowed.any(axis=1) & (choice.missed["decline_cap"] | choice.missed["max_limit"])).any()
