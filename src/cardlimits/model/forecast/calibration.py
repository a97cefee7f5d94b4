"""Learning the forecast's settings from how the portfolio's own past forecasts would have turned out.

The portfolio's growth is read first. History is then cut at every earlier cycle, and each account forecast from what
came before the cut. The settings of the mean and variance are chosen by quantile loss. Then the variance's scale and
the probabilities of the levels are fitted so that each predicted chance of a decline equals the observed one. The
season comes last, since no earlier cut can see a year back.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, ndtri, softmax

from cardlimits.engine import Floats
from cardlimits.engine.curves import STEADY, curves
from cardlimits.model.forecast import movement
from cardlimits.model.forecast.next_period import FEWEST_PURCHASES, ForecastParameters, Habits, demand, habits, moments
from cardlimits.model.forecast.purchases import DORMANT_DAYS, Purchases

FEWEST_CYCLES = 100
OPTIONS = {
    "half_life_days": (45.0, 90.0, 180.0, 3650.0),
    "size_prior": (0.0, 2.0, 5.0, 12.0),
    "own_weight": (0.0, 0.6, 0.85),
    "drift": (0.0, 0.05, 0.2),
    "spend_tilt": (0.0, 0.3, 0.5),
    "long_run_weight": (0.0, 0.3),
    "largest_weight": (0.0, 0.1),
}
SCALES = (1.0, 0.9)  # the levels can only widen a forecast, so a steady portfolio needs a narrower one
SCORED = np.array([0.13, 0.05, 0.01])
DECLINE_TARGETS = np.array([0.5, 0.3, 0.13, 0.05, 0.02, 0.01, 0.005])
EVIDENCE = 1.0  # standard errors by which a setting must beat the one in place


@dataclass(frozen=True)
class Past:
    """Earlier forecasts and what followed, with one element for each account at each earlier date."""

    seen: dict[float, Habits]  # by half-life
    days: Floats
    spend: Floats


@dataclass(frozen=True)
class LevelFit:
    """Forecast parameters, and how far their predicted declines are from those observed."""

    parameters: ForecastParameters
    misfit: float


def learn(purchases: Purchases, days: Floats, cycle_days: int) -> ForecastParameters:
    """Fit the forecast's parameters to a portfolio's own history.

    `days` is the period that each account's limit must cover. Accounts may be thin, dormant or empty.
    """
    parameters = ForecastParameters()
    active = purchases.of(purchases.count >= 2)
    if active.accounts == 0:
        return parameters
    now = habits(active, parameters.half_life_days, cycle_days)
    is_regular = active.count >= min(FEWEST_PURCHASES, active.count.max())
    index = movement.index_of(active.of(is_regular))
    parameters = replace(
        parameters,
        typical_size=float(np.median(now.size)),
        typical_spread=float(np.median(now.spread)),
        typical_daily_spend=float(np.median(now.daily_spend[is_regular])),
        growth=round(movement.growth(index, cycle_days), 6),
    )
    past = _past(purchases, days, cycle_days)
    if past is None:
        return parameters
    for name, values in OPTIONS.items():
        held = _losses(past, parameters)
        trials = [replace(parameters, **{name: value}) for value in values]  # type: ignore[arg-type]
        gains = np.array([held - _losses(past, trial) for trial in trials])
        proven = gains.mean(axis=1) - EVIDENCE * gains.std(axis=1) / np.sqrt(len(held))
        if proven.max() > 0:
            parameters = trials[np.argmax(np.where(proven > 0, gains.mean(axis=1), 0))]
    fits = [_fit_levels(past, replace(parameters, variance_scale=scale)) for scale in SCALES]
    parameters = min(fits, key=lambda fit: fit.misfit).parameters
    season = movement.season(index, cycle_days, float(np.median(days)), parameters.half_life_days)
    return replace(parameters, season=round(season, 4), cycles_learnt_from=len(past.spend))


def _past(purchases: Purchases, days: Floats, cycle_days: int) -> Past | None:
    histories, periods, spends = [], [], []
    for cut in np.arange(cycle_days, purchases.age.max() - 1.9 * cycle_days, cycle_days):
        before = purchases.as_seen(cut)
        chosen = (before.count >= FEWEST_PURCHASES) & (before.total(before.age <= DORMANT_DAYS) > 0) & (days <= cut)
        if chosen.any():
            after = (purchases.age <= cut) & (purchases.age > cut - days[purchases.account])
            histories.append(before.of(chosen))
            periods.append(days[chosen])
            spends.append(purchases.total(purchases.amount * after)[chosen])
    if sum(map(len, spends)) < FEWEST_CYCLES:
        return None
    seen = {}
    for half_life in OPTIONS["half_life_days"]:
        parts = [vars(habits(history, half_life, cycle_days)) for history in histories]
        joined = {field.name: np.concatenate([part[field.name] for part in parts]) for field in fields(Habits)}
        seen[half_life] = Habits(**joined)
    return Past(seen, np.concatenate(periods), np.concatenate(spends))


def _losses(past: Past, parameters: ForecastParameters) -> Floats:
    """Quantile loss over usual spend, with each quantile first moved to where it would have been right.

    The cube root of spend is nearly normal (Wilson and Hilferty), which saves running the engine here.
    """
    seen = past.seen[parameters.half_life_days]
    ahead = moments(seen, parameters, past.days)
    mean_spend = ahead.count * ahead.size
    centre, width = 1 - ahead.variance / 9, np.sqrt(ahead.variance / 9)
    scores = np.quantile((np.cbrt(past.spend / mean_spend) - centre) / width, 1 - SCORED)
    errors = past.spend - mean_spend * (centre + scores[:, None] * width) ** 3
    losses = np.maximum((1 - SCORED[:, None]) * errors, -SCORED[:, None] * errors)
    # Dividing by a normal forecast's loss gives the quantiles equal say.
    return np.exp(ndtri(SCORED) ** 2 / 2) @ losses / (seen.daily_spend * past.days)


def _fit_levels(past: Past, parameters: ForecastParameters) -> LevelFit:
    factors, cautious = np.array(parameters.levels).T
    forecast = demand(past.seen[parameters.half_life_days], replace(parameters, levels=STEADY), past.days)
    tails = np.empty((len(past.spend), len(factors)))
    for group in curves(forecast):
        tails[group.members] = group.decline(past.spend[group.members, None] / factors)
    blur = 0.15  # smooths the count of declines, so that it has a slope
    expected = DECLINE_TARGETS * np.pi * blur / np.sin(np.pi * blur)

    def misfit(shifts: Floats) -> Floats:
        surprise = np.log(tails @ softmax(np.log(cautious) + shifts) + 1e-12)
        realised = expit((np.log(DECLINE_TARGETS)[:, None] - surprise) / blur).mean(axis=1)
        return np.concatenate([(realised - expected) / np.sqrt(DECLINE_TARGETS / len(surprise)), shifts / 2])

    fitted = least_squares(misfit, np.zeros(len(factors)), ftol=1e-4)
    # Rounded, so that noise in the last bits of the sums cannot reach the results.
    chances = np.round(softmax(np.log(cautious) + fitted.x), 5)
    levels = tuple(zip(factors.tolist(), (chances / chances.sum()).tolist(), strict=True))
    return LevelFit(replace(parameters, levels=levels), fitted.cost)
