"""How well the paper's fit describes each account.

The plain Kolmogorov-Smirnov p-value, which the paper quotes, is too kind when the parameters come from
the same data. The adjusted one is read from a seeded simulation of the statistic with the parameters
refitted, at the nearest of a few sample sizes and shapes; it is good to about 0.03 and never below 0.0005.
"""

from functools import cache

import numpy as np
from scipy.special import gammainc, kolmogorov, stdtr

from cardlimits.engine import Floats, Integers
from cardlimits.model.forecast.paper_fit import Fit, gamma_shape
from cardlimits.model.forecast.purchases import Purchases

SAMPLE_SIZES = np.array([5, 20, 80])
SHAPES = np.array([0.15, 0.4, 1.0, 5.0])
SIMULATIONS = 2000


def diagnose(purchases: Purchases, fit: Fit, merge_days: float) -> dict[str, Floats]:
    """Test how well the paper's model fits each account's purchases.

    Merging leaves no gap shorter than `merge_days`, so only the part of each gap beyond that is tested. A credit line
    can have shorter ones, between its cards, and its gaps are then tested whole.
    """
    account, n = purchases.account, purchases.count
    sizes = gammainc(fit.shape[account], purchases.amount * (fit.shape / fit.mean)[account])
    follows = np.flatnonzero(account[1:] == account[:-1]) + 1
    owner = account[follows]
    waits = purchases.age[follows - 1] - purchases.age[follows]
    merged = np.where(np.bincount(owner, waits <= merge_days, len(n)) > 0, 0, merge_days)
    gaps = -np.expm1(-(waits - merged[owner]) / (1 / fit.rate - merged)[owner])
    size_ks, gap_ks = _statistic(sizes, account, n), _statistic(gaps, owner, n - 1)
    correlation = _correlation(gaps, sizes[follows], n - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = correlation * np.sqrt((n - 3) / (1 - correlation**2))
    return {
        "size_ks": size_ks,
        "size_ks_p": kolmogorov(_scaled(size_ks, n)),
        "size_ks_p_adjusted": _adjusted(size_ks, n, SHAPES[_nearest(SHAPES, fit.shape)]),
        "gap_ks": gap_ks,
        "gap_ks_p": kolmogorov(_scaled(gap_ks, n - 1)),
        "gap_ks_p_adjusted": _adjusted(gap_ks, n - 1, np.zeros(len(n))),
        "size_gap_correlation": correlation,
        "size_gap_p": 2 * stdtr(n - 3, -np.abs(t)),
    }


def _statistic(probabilities: Floats, account: Integers, n: Integers) -> Floats:
    # One sort orders every account: the account in the high bits, the probability in the low 36.
    # That is five times as fast as `lexsort`, on three million purchases.
    unit = 2**36 - 1
    ordered = (np.sort((account << 36) + (probabilities * unit).astype(np.int64)) & unit) / unit
    start = np.cumsum(n) - n
    excess = ordered - (np.arange(len(account)) - start[account] + 0.5) / n[account]
    return np.maximum.reduceat(np.abs(excess), start) + 0.5 / n


def _scaled(statistic: Floats, n: Integers | int) -> Floats:
    """Stephens's scaling, whose law hardly depends on the sample size."""
    return statistic * (np.sqrt(n) + 0.12 + 0.11 / np.sqrt(n))


def _correlation(x: Floats, y: Floats, n: Integers) -> Floats:
    def mean(values: Floats) -> Floats:
        return np.add.reduceat(values, np.cumsum(n) - n) / n

    mean_x, mean_y = mean(x), mean(y)
    variance_x, variance_y = mean(x * x) - mean_x**2, mean(y * y) - mean_y**2
    varies = np.minimum(variance_x, variance_y) > 1e-12
    return (mean(x * y) - mean_x * mean_y) / np.sqrt(np.where(varies, variance_x * variance_y, np.nan))


def _nearest(options: Floats | Integers, values: Floats | Integers) -> Integers:
    return np.abs(np.log(values[:, None] / options)).argmin(axis=1)


def _adjusted(statistic: Floats, n: Integers, shape: Floats) -> Floats:
    size, scaled = SAMPLE_SIZES[_nearest(SAMPLE_SIZES, n)], _scaled(statistic, n)
    p = np.empty(len(n))
    for each_size, each_shape in set(zip(size.tolist(), shape.tolist(), strict=True)):
        members = (size == each_size) & (shape == each_shape)
        p[members] = 1 - np.searchsorted(_simulated(each_size, each_shape), scaled[members]) / (SIMULATIONS + 1)
    return p


@cache
def _simulated(n: int, shape: float) -> Floats:
    """The sorted statistics of samples that do fit. A shape of 0 is the exponential with only its mean fitted."""
    samples = np.random.default_rng(0).gamma(shape or 1, size=(SIMULATIONS, n))
    samples /= samples.mean(axis=1, keepdims=True)
    fitted = gamma_shape(-np.log(samples).mean(axis=1, keepdims=True)) if shape else 1.0
    probabilities = gammainc(fitted, samples * fitted).ravel()
    statistics = _statistic(probabilities, np.repeat(np.arange(SIMULATIONS), n), np.full(SIMULATIONS, n))
    return np.sort(_scaled(statistics, n))
