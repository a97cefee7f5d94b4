"""Series, grid, inversion and simulation, for every policy, law of counts and law of sizes."""

from itertools import islice

import numpy as np
import pytest

from cardlimits import optimal_limits
from cardlimits.engine import POLICIES, counts, grid
from cardlimits.engine.economics import Economics
from cardlimits.engine.laplace import Inversion, InversionError, poisson_arrivals, renewal_arrivals
from cardlimits.engine.pricing import Customer
from cardlimits.engine.sizes import Gamma, LogNormal

PERIODS, LIMIT = 100_000, 310.0
# Each law, with a sampler and a generating function that share no code with it.
COUNTS = {
    "poisson": (counts.poisson(9), lambda random: random.poisson(9, PERIODS), poisson_arrivals(9)),
    "renewal": (
        counts.gamma_renewal(9, 2.5),
        lambda random: (random.gamma(2.5, 1 / 2.5, (PERIODS, 30)).cumsum(axis=1) <= 9).sum(axis=1),
        renewal_arrivals(Gamma(1, 2.5), 9),
    ),
    "negative binomial": (
        counts.negative_binomial(9, 0.25),
        lambda random: random.negative_binomial(4, 4 / 13, PERIODS),
        lambda z: (1 + 2.25 * (1 - z)) ** -4,
    ),
    "binomial": (
        counts.negative_binomial(9, -0.05),
        lambda random: random.binomial(20, 0.45, PERIODS),
        lambda z: (0.55 + 0.45 * z) ** 20,
    ),
}
SIZES = {
    "exponential": (Gamma(30, 1), lambda random, n: random.exponential(30, n)),
    "gamma": (Gamma(30, 3), lambda random, n: random.gamma(3, 10, n)),
    "log-normal": (LogNormal(30, 0.8), lambda random, n: random.lognormal(np.log(30) - 0.32, 0.8, n)),
}


def simulate(count_name, size_name):
    random = np.random.default_rng(0)
    count = COUNTS[count_name][1](random)
    total, freeze, retry = np.zeros((3, PERIODS))
    for turn in range(count.max()):
        size = SIZES[size_name][1](random, PERIODS) * (count > turn)
        total += size
        freeze += size * (total <= LIMIT)
        retry += size * (retry + size <= LIMIT)
    return {"freeze": freeze, "retry": retry, "newsvendor": np.minimum(total, LIMIT), "decline": total > LIMIT}


def assert_within_noise(value, sample):
    assert abs(value - sample.mean()) < 4 * sample.std() / np.sqrt(len(sample))


@pytest.mark.parametrize("size_name", SIZES)
@pytest.mark.parametrize("count_name", COUNTS)
def test_the_engine_agrees_with_simulation(count_name, size_name):
    customer = Customer(COUNTS[count_name][0], SIZES[size_name][0])
    samples = simulate(count_name, size_name)
    for quantity, sample in samples.items():
        assert_within_noise(customer.price(quantity, LIMIT), sample)
    gain = customer.price("retry", LIMIT) - customer.price("freeze", LIMIT)
    assert_within_noise(gain, samples["retry"] - samples["freeze"])


@pytest.mark.parametrize("size_name", SIZES)
@pytest.mark.parametrize("count_name", COUNTS)
def test_series_grid_and_inversion_agree(count_name, size_name):
    law, sizes = COUNTS[count_name][0], SIZES[size_name][0]
    customer, inversion = Customer(law, sizes), Inversion(COUNTS[count_name][2], sizes)
    for quantity in (*POLICIES, "decline"):
        on_grid = law @ np.array(list(islice(grid.given_count(quantity, sizes, np.linspace(0, LIMIT, 2049)), len(law))))
        assert on_grid[-1] == pytest.approx(customer.price(quantity, LIMIT), rel=2e-5)
    for quantity in ("freeze", "newsvendor", "decline"):
        assert inversion.price(quantity, LIMIT) == pytest.approx(customer.price(quantity, LIMIT), rel=1e-6, abs=1e-6)
    slope = np.diff(customer.price("freeze", [LIMIT - 0.005, LIMIT + 0.005]))[0] / 0.01
    assert inversion.slope("freeze", LIMIT) == pytest.approx(slope, abs=1e-6 if isinstance(sizes, Gamma) else 1e-4)


@pytest.mark.parametrize(("count", "shape"), [(150, 1), (2000, 3), (100, 1000)])
def test_inversion_holds_for_busy_and_for_nearly_constant_spenders(count, shape):
    limit = count + np.sqrt(count) + 0.3
    expected = Customer(counts.poisson(count), Gamma(1, shape)).price("decline", limit)
    assert Inversion(poisson_arrivals(count), Gamma(1, shape)).price("decline", limit) == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize(("count", "shape", "limit"), [(5, 1e12, 6.00001), (50_000, 1, 50_300)])
def test_inversion_says_when_it_cannot_be_accurate(count, shape, limit):
    with pytest.raises(InversionError):
        Inversion(poisson_arrivals(count), Gamma(1, shape)).slope("freeze", limit)


def test_profit_with_a_lag_is_within_two_percent_of_cycles_with_payments():
    rate, mean, shape, cards = 0.6451, 37.65, 2.8946, 10_000
    limit = float(optimal_limits(rate, mean, shape, payment_lag_days=25))
    random, balance, bill, spend = np.random.default_rng(0), np.zeros(cards), np.zeros(cards), []
    for _ in range(24):
        approved = np.zeros(cards)
        for days in (25, 5):
            count = random.poisson(rate * days, cards)
            for turn in range(count.max()):
                size = random.gamma(shape, mean / shape, cards) * (count > turn)
                size *= balance + size <= limit
                balance, approved = balance + size, approved + size
            balance -= bill * (days == 25)
        bill = balance.copy()
        spend.append(approved.mean())
    economics = Economics(0.0054, 0.0007, 30)
    exposure = Customer(counts.poisson(rate * 55), Gamma(mean, shape)).price("retry", limit)
    assert limit == pytest.approx(1645, abs=1)
    simulated = 0.0054 * np.mean(spend[4:]) - 0.0007 * limit
    assert economics.profit(economics.cycle_spend(exposure, 25), limit) == pytest.approx(simulated, rel=0.02)
