"""The calibrated model's forecast of each account's next period. `calibration` learns its settings.

The mean comes mostly from recent purchases, moved with the portfolio, and with thin accounts drawn toward its typical
size. The relative variance adds the error of that estimate to a blend of two views: Poisson noise plus drift, and how
much the account's own cycles have varied. It is wider for small spenders, light users, and those who have made one very
large purchase. A level drawn once per period supplies the heavy tail.
"""

from dataclasses import dataclass

import numpy as np

from cardlimits.engine import Floats
from cardlimits.engine.curves import Demand, Levels, lattice_shape
from cardlimits.model.forecast.purchases import Purchases

PHASES = 10
FARTHEST_SPEND = 4  # times the typical, or that fraction of it; beyond, an account's level makes no more difference
FEWEST_PURCHASES = 15  # of an account that the parameters are learnt from; one with fewer is a light user
LIGHT_PRIOR, LIGHT_WIDENING = 5, 0.6  # the least size_prior, and the share of variance added, at five purchases
SPREAD_PRIOR = 5  # purchases' worth of the portfolio's spread of sizes given to every account


@dataclass(frozen=True)
class ForecastParameters:
    """The parameters that calibration fits for a portfolio.

    The defaults are the cautious ones, used as they stand when there is too little history.
    """

    half_life_days: float = 90.0
    size_prior: float = 5.0
    drift: float = 0.05
    own_weight: float = 0.6
    levels: Levels = ((0.7, 0.1), (1.0, 0.78), (1.4, 0.08), (2.0, 0.025), (3.0, 0.01), (6.0, 0.005))
    typical_size: float = 0.0
    typical_spread: float = 1.0
    cycles_learnt_from: int = 0
    long_run_weight: float = 0.3  # of the whole look-back's mean, beside the recent one
    largest_weight: float = 0.1  # of the largest purchase's square, in the variance
    spend_tilt: float = 0.3  # the variance is times (typical spend / own spend) to this power
    variance_scale: float = 1.0
    typical_daily_spend: float = 0.0
    growth: float = 0.0  # of spend, a day
    season: float = 1.0


@dataclass(frozen=True)
class Habits:
    """What the history says of each account, for one half-life."""

    rate: Floats
    size: Floats
    weight: Floats  # purchases, discounted by age
    effective_count: Floats
    count: Floats
    spread: Floats  # squared coefficient of variation of sizes
    span: Floats  # days
    cycles: Floats
    cycle_variance: Floats  # relative, and times the cycle's days so that it scales to any period
    daily_spend: Floats
    largest: Floats
    mean_age: Floats  # of the days behind `rate`, as they are weighed


@dataclass(frozen=True)
class Moments:
    """The expected count, size and variability of the next period's purchases."""

    count: Floats
    size: Floats
    spread: Floats  # squared coefficient of variation of sizes
    variance: Floats  # of spend, relative to its mean squared


def habits(purchases: Purchases, half_life_days: float, cycle_days: int) -> Habits:
    """Summarise each account's purchases, giving recent ones more weight."""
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
        span=span,
        cycles=span / cycle_days,
        cycle_variance=_cycle_variance(purchases, span, cycle_days),
        daily_spend=spend / span,
        largest=np.maximum.reduceat(purchases.amount, purchases.start),
        mean_age=1 / decay - span / np.expm1(decay * span),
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


def moments(seen: Habits, parameters: ForecastParameters, days: Floats) -> Moments:
    """Forecast the count, size and variability of the next period's purchases."""
    lightness = np.clip((FEWEST_PURCHASES - seen.count) / (FEWEST_PURCHASES - 5), 0, 1)
    # Only upward: small spenders do make ordinary purchases, but large ones do not turn ordinary.
    prior = np.maximum(parameters.size_prior, LIGHT_PRIOR * lightness)
    pull = prior / (seen.weight + prior)
    size = seen.size + pull * np.maximum(parameters.typical_size - seen.size, 0)
    count = np.maximum(_rate(seen, parameters, size, days) * days, 1e-3)
    spread = (seen.count * seen.spread + SPREAD_PRIOR * parameters.typical_spread) / (seen.count + SPREAD_PRIOR)
    own = parameters.own_weight * np.clip((seen.cycles - 1) / 11, 0, 1)
    variance = (1 - own) * ((1 + spread) / count + parameters.drift) + own * seen.cycle_variance / days
    variance += (1 + spread) / seen.effective_count
    smallness = np.clip(parameters.typical_daily_spend / seen.daily_spend, 1 / FARTHEST_SPEND, FARTHEST_SPEND)
    variance *= smallness**parameters.spend_tilt
    variance += parameters.largest_weight * (seen.largest / (count * size)) ** 2
    return Moments(count, size, spread, parameters.variance_scale * (1 + LIGHT_WIDENING * lightness) * variance)


def _rate(seen: Habits, parameters: ForecastParameters, size: Floats, days: Floats) -> Floats:
    """Purchases a day, of this size. Growth is counted from the middle of the history to that of the period."""
    recent = seen.rate * np.exp(parameters.growth * (seen.mean_age + days / 2))
    long_run = seen.daily_spend / size * np.exp(parameters.growth * (seen.span + days) / 2)
    return parameters.season * (recent + parameters.long_run_weight * (long_run - recent))


def demand(seen: Habits, parameters: ForecastParameters, days: Floats) -> Demand:
    """Forecast the distribution of each account's spend in the next period."""
    ahead = moments(seen, parameters, days)
    shape = lattice_shape(1 / np.clip(ahead.spread, 1 / 64, 32))
    # The counts carry whatever variance the sizes do not, down to half of Poisson's.
    dispersion = np.clip(ahead.variance - (1 + 1 / shape) / ahead.count, -0.5 / np.maximum(ahead.count, 2), 2)
    return Demand(ahead.count, dispersion, ahead.size, shape, parameters.levels)
