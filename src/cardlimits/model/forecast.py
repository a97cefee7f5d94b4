"""The calibrated model's forecast of each account's next period. `calibration` learns its settings.

The mean comes from recent purchases, with thin accounts drawn toward the portfolio's typical size. The
relative variance adds the error of that estimate to a blend of two views: Poisson noise plus drift, and
how much the account's own cycles have varied. A level drawn once per period supplies the heavy tail.
"""

from dataclasses import dataclass

import numpy as np

from cardlimits.engine import Floats
from cardlimits.engine.curves import Demand, Levels, lattice_shape
from cardlimits.model.purchases import Purchases

PHASES = 10
SPREAD_PRIOR = 5  # purchases' worth of the portfolio's spread of sizes given to every account


@dataclass(frozen=True)
class Tuning:
    """The defaults are the cautious ones, used as they stand when there is too little history."""

    half_life_days: float = 90.0
    size_prior: float = 5.0
    drift: float = 0.05
    own_weight: float = 0.6
    levels: Levels = ((0.7, 0.1), (1.0, 0.78), (1.4, 0.08), (2.0, 0.025), (3.0, 0.01), (6.0, 0.005))
    typical_size: float = 0.0
    typical_spread: float = 1.0
    cycles_learnt_from: int = 0


@dataclass(frozen=True)
class Habits:
    """What the history says of each account, for one half-life."""

    rate: Floats
    size: Floats
    weight: Floats  # purchases, discounted by age
    effective_count: Floats
    count: Floats
    spread: Floats  # squared coefficient of variation of sizes
    cycles: Floats
    cycle_variance: Floats  # relative, and times the cycle's days so that it scales to any period
    daily_spend: Floats


@dataclass(frozen=True)
class Moments:
    """Of the next period's purchases."""

    count: Floats
    size: Floats
    spread: Floats  # squared coefficient of variation of sizes
    variance: Floats  # of spend, relative to its mean squared


def habits(purchases: Purchases, half_life_days: float, cycle_days: int) -> Habits:
    decay = np.log(2) / half_life_days
    weights = np.exp(-decay * purchases.age)
    weight, count = purchases.total(weights), purchases.count.astype(float)
    # A few days of history would give a wild rate, so no account counts as younger than a week.
    span = np.maximum(purchases.first_age, 7)
    spend = purchases.total(purchases.amount)
    return Habits(
        # The clock starts at the first purchase, so that one is no evidence of the rate.
        rate=(weight - weights[purchases.start]) * decay / -np.expm1(-decay * span),
        size=purchases.total(weights * purchases.amount) / weight,
        weight=weight,
        effective_count=weight**2 / purchases.total(weights**2),
        count=count,
        spread=np.maximum(purchases.total(purchases.amount**2) * count / spend**2 - 1, 0),
        cycles=span / cycle_days,
        cycle_variance=_cycle_variance(purchases, span, cycle_days),
        daily_spend=spend / span,
    )


def _cycle_variance(purchases: Purchases, span: Floats, cycle_days: int) -> Floats:
    """Averaged over where the cycles are taken to begin, or the estimate would jump as each day moves them."""
    block_days = cycle_days / PHASES
    blocks = purchases.by_cycle(block_days)
    days = np.clip(span[:, None] - block_days * np.arange(blocks.shape[1]), 0, block_days)
    # Each block's spend less its share, in days' worth of the account's usual spend.
    surprises = blocks * (span / blocks.sum(axis=1))[:, None] - days
    so_far = np.pad(surprises, ((0, 0), (PHASES, PHASES - 1))).cumsum(axis=1)
    by_cycle = so_far[:, PHASES:] - so_far[:, :-PHASES]
    return (by_cycle**2).sum(axis=1) / PHASES / np.maximum(span - cycle_days, cycle_days)


def moments(seen: Habits, tuning: Tuning, days: Floats) -> Moments:
    count = np.maximum(seen.rate * days, 1e-3)
    # Only upward: small spenders do make ordinary purchases, but large ones do not turn ordinary.
    pull = tuning.size_prior / (seen.weight + tuning.size_prior)
    size = seen.size + pull * np.maximum(tuning.typical_size - seen.size, 0)
    spread = (seen.count * seen.spread + SPREAD_PRIOR * tuning.typical_spread) / (seen.count + SPREAD_PRIOR)
    own = tuning.own_weight * np.clip((seen.cycles - 1) / 11, 0, 1)
    variance = (1 - own) * ((1 + spread) / count + tuning.drift) + own * seen.cycle_variance / days
    return Moments(count, size, spread, variance + (1 + spread) / seen.effective_count)


def demand(seen: Habits, tuning: Tuning, days: Floats) -> Demand:
    ahead = moments(seen, tuning, days)
    shape = lattice_shape(1 / np.clip(ahead.spread, 1 / 64, 32))
    # The counts carry whatever variance the sizes do not, down to half of Poisson's.
    dispersion = np.clip(ahead.variance - (1 + 1 / shape) / ahead.count, -0.5 / np.maximum(ahead.count, 2), 2)
    return Demand(ahead.count, dispersion, ahead.size, shape, tuning.levels)
