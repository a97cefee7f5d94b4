"""Optimal limits for whole arrays of Poisson-gamma customers."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from cardlimits.engine import POLICIES, Floats, Policy, table
from cardlimits.engine.arguments import check_choice
from cardlimits.engine.counts import MOST_PURCHASES

CHUNK = 16_384  # keeps the working arrays in cache, and memory flat


def optimal_limits(
    rate: ArrayLike,
    mean: ArrayLike,
    shape: ArrayLike,
    policy: Policy = "retry",
    payment_lag_days: ArrayLike = 0,
    *,
    interchange_rate: float = 0.0054,
    funding_rate: float = 0.0007,
    statement_days: float = 30,
) -> Floats:
    """The most profitable limit for each customer, with Poisson arrivals and gamma sizes.

    `rate` is purchases a day, `mean` the mean purchase and `shape` the gamma shape. They broadcast
    with `payment_lag_days`, which lengthens the period that the limit must cover.

    The limit is 0 for a customer who spends nothing, and for everyone when interchange is at or below
    the funding rate. Otherwise free funding gives infinity. A customer with a NaN, infinite or negative
    parameter, a shape of 0, or more than 10,000 purchases a period gets NaN, and the rest are
    unaffected. A bad policy, rate of interchange or funding, or cycle length raises ValueError.
    """
    check_choice("policy", policy, POLICIES)
    if not (0 <= interchange_rate < np.inf and 0 <= funding_rate < np.inf):
        raise ValueError("interchange_rate and funding_rate must be finite and not negative")
    if not 0 < statement_days < np.inf:
        raise ValueError("statement_days must be finite and positive")
    arrays = np.broadcast_arrays(*(np.asarray(each, float) for each in (rate, mean, shape, payment_lag_days)))
    rate, mean, shape, lag = (each.ravel() for each in arrays)
    with np.errstate(invalid="ignore", over="ignore"):
        count = rate * (statement_days + lag)
        valid = (rate >= 0) & (mean >= 0) & (shape > 0) & (lag >= 0) & (count <= MOST_PURCHASES)
        valid &= np.isfinite(mean) & np.isfinite(shape)
    limits = np.where(valid, 0.0, np.nan)
    spending = np.flatnonzero(valid & (count > 0) & (mean > 0))
    if interchange_rate > funding_rate == 0:
        limits[spending] = np.inf
    elif interchange_rate > funding_rate:
        ratio = funding_rate / interchange_rate
        shape = np.clip(shape, 1e-9, 1e9)  # beyond these, sizes are already all but zero, or constant
        limits[spending] = mean[spending] * _in_mean_purchases(policy, ratio, count[spending], shape[spending])
    return limits.reshape(arrays[0].shape)


def _in_mean_purchases(policy: Policy, ratio: float, count: Floats, shape: Floats) -> Floats:
    limits = np.empty(len(count))

    def look_up(start: int) -> None:
        part = slice(start, start + CHUNK)
        limits[part] = table.look_up(policy, ratio, count[part], shape[part])

    look_up(0)  # alone, so that threads do not fit the same tiles
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(look_up, range(CHUNK, len(count), CHUNK)))
        missing = np.isnan(limits)
        pairs, which = np.unique(np.column_stack([count[missing], shape[missing]]), axis=0, return_inverse=True)
        limits[missing] = np.array(list(pool.map(lambda pair: table.exact(policy, ratio, *pair), pairs)))[which]
    return limits
