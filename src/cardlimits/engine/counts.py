"""Laws of the number of purchases in a period. Element [..., n] of each result is P(N = n)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc

from cardlimits.engine import Floats

MOST_PURCHASES = 10_000  # expected in one period; time and memory grow with it


def reach(mean: ArrayLike, dispersion: ArrayLike = 0.0) -> Floats:
    """A count that N all but never exceeds, when its variance is mean + dispersion * mean**2."""
    mean = np.asarray(mean, float)
    excess = np.maximum(dispersion, 0) * mean
    return np.ceil(mean + 8 * np.sqrt(mean * (1 + excess)) + 8 * excess + 12)


def negative_binomial(mean: ArrayLike, dispersion: ArrayLike, most: int | None = None) -> Floats:
    """Counts with variance mean + dispersion * mean**2, up to `most`.

    A dispersion of zero is Poisson. One between -1/mean and zero is binomial, for regular shoppers.
    """
    most = most or int(reach(mean, dispersion).max())
    mean, dispersion = (np.asarray(value, float)[..., None] for value in (mean, dispersion))
    n = np.arange(most)
    ratios = mean / (1 + dispersion * mean) * np.maximum(1 + dispersion * n, 0) / (n + 1)
    with np.errstate(divide="ignore"):
        logs = np.insert(np.cumsum(np.log(ratios), axis=-1), 0, 0, axis=-1)
    # The floor keeps subnormal numbers, which are slow, out of the matrix products.
    weights = np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -200))
    return weights / weights.sum(axis=-1, keepdims=True)


def poisson(mean: ArrayLike) -> Floats:
    """The probability of each count, from 0, under a Poisson law."""
    return negative_binomial(mean, 0.0)


def gamma_renewal(mean_gaps: float, gap_shape: float) -> Floats:
    """Counts in a period `mean_gaps` average gaps long that starts at a purchase."""
    n = np.arange(1, float(reach(mean_gaps * min(gap_shape, 1))) / min(gap_shape, 1) + 1)
    at_least = np.concatenate([[1.0], gammainc(n * gap_shape, mean_gaps * gap_shape), [0.0]])
    return -np.diff(at_least)
