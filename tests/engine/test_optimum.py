"""The search for the best limit, and `optimal_limits`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize_scalar

from cardlimits import optimal_limits
from cardlimits.engine import POLICIES, counts, grid, table
from cardlimits.engine.curves import Demand, curves
from cardlimits.engine.pricing import Customer
from cardlimits.engine.search import best_limit
from cardlimits.engine.sizes import Gamma, LogNormal

RATIO = 0.0007 / 0.0054
TOLERANCE = {"freeze": 1e-6, "newsvendor": 1e-6, "retry": 1e-4}  # as docs/python.md states it
customers = st.builds(
    lambda count, shape: Customer(counts.poisson(count), Gamma(1, shape)), st.floats(0.1, 40), st.floats(0.1, 100)
)


def best_of(customer, policy, ratio, limits):
    return limits[np.argmax(customer.price(policy, limits) - ratio * limits)]


def fine_balance(customer, policy, top):
    """Retry on a grid several times finer than the engine's."""
    if policy != "retry":
        return customer.curve(policy, top)
    points = np.linspace(0, top, 8192 if top < 1000 else 24_000)
    gain = sum(
        chance * row for chance, row in zip(customer.counts, grid.retry_gain(customer.sizes, points), strict=False)
    )
    spline = CubicSpline(points, gain)
    return lambda limits: customer.price("freeze", limits) + spline(limits)


CASES = [(count, shape) for count in (0.1, 0.4, 1.3, 6, 45, 300) for shape in (0.1, 0.7, 9, 100)]
BUSIEST = [pytest.param(2000, shape, marks=pytest.mark.slow) for shape in (0.1, 1, 100)]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("count", "shape"), CASES + BUSIEST)
def test_the_optimum_matches_brute_force(count, shape, policy):
    customer = Customer(counts.poisson(count), Gamma(1, shape))
    limits = np.linspace(0, count + 4 * np.sqrt(count * (1 + 1 / shape)) + 3, 2001)
    balance = fine_balance(customer, policy, limits[-1])
    best = np.argmax(balance(limits) - RATIO * limits)
    found = float(optimal_limits(count / 30, 1, shape, policy))
    if best == 0:
        assert found < limits[1]
        return
    if policy == "newsvendor":
        truth = brentq(lambda limit: customer.price("decline", limit) - RATIO, limits[best - 1], limits[best + 1])
    else:
        around = limits[best - 1], limits[best + 1]
        truth = minimize_scalar(
            lambda x: RATIO * x - balance(np.array([x]))[0], bounds=around, options={"xatol": 1e-10}
        ).x
    assert found == pytest.approx(truth, rel=TOLERANCE[policy])


@pytest.mark.parametrize("policy", POLICIES)
def test_looked_up_limits_match_the_exact_route(policy):
    random = np.random.default_rng(0)
    count, shape = random.uniform(5, 60, 25), random.uniform(0.6, 3.99, 25)
    exact = [table.exact(policy, RATIO, *each) for each in zip(count, shape, strict=True)]
    assert table.look_up(policy, RATIO, count, shape) == pytest.approx(exact, rel=TOLERANCE[policy] / 2)


def test_a_tile_where_the_optimum_jumps_is_refused():
    assert table.tile("freeze", RATIO, 0, 3) is None


def test_portfolio_curves_match_the_exact_route():
    count, shape = np.array([2.5, 7, 30, 200, 12]), np.array([1.1, 0.25, 2.9, 0.9, 15])
    for group in curves(Demand(count, 0 * count, np.full(5, 20.0), shape)):
        for row, member in enumerate(group.members):
            customer = Customer(counts.poisson(count[member]), Gamma(20, shape[member]))
            limits = group.best_limit("retry", RATIO)[:, None]
            assert limits[row, 0] == pytest.approx(best_limit(customer, "retry", RATIO), rel=2e-3)
            assert group.balance("retry", limits)[row] == pytest.approx(customer.price("retry", limits[row]), rel=2e-3)
            assert customer.price("decline", group.decline_cap_limit(0.01)[row]) == pytest.approx(0.01, rel=5e-3)


def test_levels_mix_scaled_customers():
    levels = ((0.5, 0.3), (1.0, 0.6), (4.0, 0.1))
    [group] = curves(Demand(*np.array([[12], [0.2], [20], [2]], float), levels))
    scaled = [(chance, Customer(counts.negative_binomial(12, 0.2), Gamma(20 * factor, 2))) for factor, chance in levels]
    limits = np.array([[100.0, 400, 1500]])
    for quantity, found in (("retry", group.balance("retry", limits)), ("decline", group.decline(limits))):
        assert found == pytest.approx(sum(chance * each.price(quantity, limits) for chance, each in scaled), rel=2e-3)


@pytest.mark.parametrize(("lowest", "highest"), [(0, 2.5), (3.3, 3.9), (6.5, np.inf), (40, 50), (2, 2)])
def test_an_interval_and_a_finite_set_give_the_global_maximum(lowest, highest):
    customer = Customer(counts.poisson(3), Gamma(1, 100))
    limits = np.linspace(lowest, min(highest, 60), 20_001)
    expected = best_of(customer, "freeze", RATIO, limits)
    assert best_limit(customer, "freeze", RATIO, lowest, highest) == pytest.approx(expected, abs=3e-3)


def test_any_size_law_can_be_optimised():
    customer = Customer(counts.negative_binomial(10, 0.1), LogNormal(20, 1))
    assert best_limit(customer, "retry", RATIO) == pytest.approx(
        best_of(customer, "retry", RATIO, np.arange(1000)), abs=1
    )


@given(customers)
def test_balances_are_ordered_and_rise_with_the_limit(customer):
    limits = np.linspace(0, 2 * customer.demand + 3, 40)
    freeze, retry, newsvendor = (customer.price(policy, limits) for policy in POLICIES)
    assert (freeze <= retry + 1e-6).all() and (retry <= newsvendor + 1e-6).all()
    assert (newsvendor <= np.minimum(limits, customer.demand) + 1e-9).all()
    assert min(np.diff(each).min() for each in (freeze, retry, newsvendor)) > -1e-6
    assert np.diff(customer.price("decline", limits)).max() <= 1e-12


@given(customers, st.floats(0.01, 1e5), st.sampled_from(POLICIES))
def test_the_optimum_scales_with_the_mean_purchase(customer, scale, policy):
    scaled = Customer(customer.counts, Gamma(scale, customer.sizes.shape))
    assert best_limit(scaled, policy, RATIO) == pytest.approx(scale * best_limit(customer, policy, RATIO), rel=1e-6)


@given(customers, st.floats(0.01, 0.9))
def test_dearer_funding_never_raises_the_limit(customer, ratio):
    assert best_limit(customer, "retry", ratio * 1.1) <= best_limit(customer, "retry", ratio) * (1 + 1e-6)


def test_one_odd_account_never_fails_a_batch():
    odd = [(np.nan, 20, 1), (-1, 20, 1), (1, -5, 1), (1, 20, 0), (np.inf, 20, 1), (1e9, 20, 1), (1, 20, np.inf)]
    extreme = [(1e-300, 20, 1), (1, 20, 1e-9), (1, 20, 1e-300), (1, 20, 1e12), (1, 1e300, 1)]
    for policy in POLICIES:
        limits = optimal_limits(*np.array([(1, 20, 1), (0, 20, 1), (1, 0, 1), *extreme, *odd]).T, policy)
        assert limits[:3] == pytest.approx([float(optimal_limits(1, 20, 1, policy)), 0, 0])
        assert np.isfinite(limits[: -len(odd)]).all() and np.isnan(limits[-len(odd) :]).all()
    assert optimal_limits([], [], []).shape == (0,)


def test_degenerate_rates_have_defined_answers():
    assert optimal_limits(1, 20, 1, interchange_rate=0.0007) == 0
    assert optimal_limits(1, 20, 1, interchange_rate=0, funding_rate=0) == 0
    assert optimal_limits(1, 20, 1, funding_rate=0) == np.inf


@pytest.mark.parametrize(
    "bad", [{"policy": "x"}, {"funding_rate": -1}, {"interchange_rate": np.nan}, {"statement_days": 0}]
)
def test_bad_terms_raise(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        optimal_limits(1, 20, 1, **bad)
