import numpy as np
import pytest
from populations import purchases_of
from scipy import stats

from cardlimits.model.forecast.diagnostics import diagnose
from cardlimits.model.forecast.paper_fit import fit
from cardlimits.model.forecast.purchases import Purchases


@pytest.fixture(scope="module")
def portfolio():
    return purchases_of(np.random.default_rng(0), np.full((2000, 12), 12.0), np.full(2000, 40.0), np.full(2000, 2.0))


def test_known_parameters_are_recovered_with_honest_errors(portfolio):
    fitted = fit(portfolio)
    for name, truth in {"rate": 0.4, "mean": 40, "shape": 2}.items():
        estimates, errors = getattr(fitted, name), getattr(fitted, f"{name}_se")
        assert estimates.mean() == pytest.approx(truth, rel=0.03)
        assert np.mean(np.abs(estimates - truth) < 1.96 * errors) == pytest.approx(0.95, abs=0.02)


def test_one_account_agrees_with_scipy(portfolio):
    fitted = fit(portfolio)
    found, own = diagnose(portfolio, fitted, 0), portfolio.account == 7
    shape, _, scale = stats.gamma.fit(portfolio.amount[own], floc=0)
    sizes = stats.kstest(portfolio.amount[own], stats.gamma(shape, scale=scale).cdf)
    gaps = -np.diff(portfolio.age[own])
    assert (fitted.shape[7], fitted.rate[7]) == pytest.approx((shape, 1 / gaps.mean()))
    assert found["size_ks"][7] == pytest.approx(sizes.statistic)
    assert found["size_ks_p"][7] == pytest.approx(sizes.pvalue, abs=0.02)
    assert found["gap_ks"][7] == pytest.approx(stats.kstest(gaps, stats.expon(scale=gaps.mean()).cdf).statistic)


def test_adjusted_p_values_are_uniform_where_plain_ones_are_too_kind(portfolio):
    found = diagnose(portfolio, fit(portfolio), 0)
    for name in ("size_ks_p_adjusted", "gap_ks_p_adjusted", "size_gap_p"):
        assert np.mean(found[name] < 0.05) == pytest.approx(0.05, abs=0.02), name
        assert np.mean(found[name] < 0.5) == pytest.approx(0.5, abs=0.05), name
    assert np.mean(found["size_ks_p"] < 0.05) < 0.01


def test_planted_misfits_are_found():
    random = np.random.default_rng(1)
    gaps = random.gamma(8, 0.2, 200)
    age = gaps[::-1].cumsum()[::-1] - gaps
    shopper = Purchases(1, np.zeros(200, int), age, gaps**2 * random.choice([10, 60], 200))
    found = diagnose(shopper, fit(shopper), 0)
    assert max(found[name][0] for name in ("size_ks_p_adjusted", "gap_ks_p_adjusted", "size_gap_p")) < 0.01


@pytest.mark.parametrize(("mean_gap", "floor"), [(0.01, 0), (2, 0), (2, 0.05)])
def test_gaps_are_tested_beyond_the_merging_unless_a_lines_cards_leave_shorter_ones(mean_gap, floor):
    random = np.random.default_rng(2)
    waits = random.exponential(mean_gap, 300)
    age = np.append(0, waits + floor).cumsum()[::-1]
    line = Purchases(1, np.zeros(301, int), age, random.gamma(2, 20, 301))
    expected = stats.kstest(waits, stats.expon(scale=waits.mean()).cdf).statistic
    assert diagnose(line, fit(line), merge_days=0.05)["gap_ks"] == pytest.approx([expected])


def test_equal_amounts_give_a_finite_fit():
    assert fit(Purchases(1, np.zeros(30, int), np.arange(30.0)[::-1], np.full(30, 9.99))).shape == [1000]
