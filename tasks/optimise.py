"""Fitting, optimising and recommending for one shard, and the portfolio's shadow price on limit."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import numpy as np
import polars as pl

from cardlimits.engine import Floats
from cardlimits.engine.curves import curves
from cardlimits.model.diagnostics import diagnose
from cardlimits.model.forecast import Tuning
from cardlimits.model.paper_fit import fit
from cardlimits.model.recommend import Choice, Chooser
from cardlimits.settings import Settings
from cardlimits.tasks.fit import Cohort, transactors
from cardlimits.warehouse.job import Snapshot

FRONTIER_CAPS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
PRICED = ("expected_balance", "expected_profit", "decline_probability")
NUMBERS = (
    "optimal_limit",
    "optimal_limit_freeze",
    "optimal_limit_newsvendor",
    "decline_cap_limit",
    "recommended_limit",
    *PRICED,
    *(f"current_{name}" for name in PRICED),
)
WORDS = ("binding_constraint", "guardrails_missed")


def optimise_shard(snapshot: Snapshot, tuning: Tuning | None, shadow_price: float, shard: int) -> None:
    cohort, cap = transactors(snapshot, shard), snapshot.settings.max_decline_probability
    keys = cohort.rows["account_key"]
    demand = cohort.demand(tuning)
    numbers, words = np.zeros((len(keys), len(NUMBERS))), np.full((len(keys), len(WORDS)), "", object)
    frontier: dict[float, Floats] = defaultdict(lambda: np.zeros(4))
    for group in curves(demand):
        chooser = cohort.chooser(group)
        choice = chooser.choose(cap)
        if shadow_price:
            rationed = cohort.chooser(group, shadow_price).choose(cap)
            choice = replace(
                rationed, binding=np.where(rationed.limit == choice.limit, choice.binding, "exposure_budget")
            )
        numbers[group.members], words[group.members] = _numbers(chooser, choice, cap), _words(choice)
        for other in {*FRONTIER_CAPS, cap}:
            limit = chooser.choose(other).limit
            _, profit, decline = chooser.prices.at(limit)
            frontier[other] += [
                len(limit),
                *(np.round(each * 1e6).sum() for each in (limit, profit, decline)),
            ]
    priced = (
        pl.DataFrame(numbers, schema=NUMBERS, orient="row")
        .fill_nan(None)
        .with_columns(
            keys,
            pl.col("recommended_limit").round(2).cast(pl.Decimal(18, 2)),
            *(
                pl.Series(name, words[:, index].tolist(), pl.String).replace("", None)
                for index, name in enumerate(WORDS)
            ),
        )
    )
    forecast = {f"forecast_{name}": getattr(demand, name) for name in ("count", "dispersion", "mean", "shape")}
    frontier_schema = dict.fromkeys(
        ("max_decline_probability", "accounts", "exposure", "profit", "declines"), pl.Float64
    )
    snapshot.save("priced", shard, priced)
    snapshot.save("fits", shard, pl.DataFrame(_fits(cohort) | forecast).fill_nan(None).with_columns(keys))
    snapshot.save(
        "frontier_parts",
        shard,
        pl.DataFrame([(cap, *sums) for cap, sums in frontier.items()], frontier_schema, orient="row"),
    )


def shard_exposures(snapshot: Snapshot, tuning: Tuning | None, shadow_prices: list[float], shard: int) -> Floats:
    """The sum of the shard's recommended limits at each price."""
    cohort, cap = transactors(snapshot, shard), snapshot.settings.max_decline_probability
    totals = np.zeros(len(shadow_prices))
    for group in curves(cohort.demand(tuning)):
        totals += [cohort.chooser(group, price).choose(cap).limit.sum() for price in shadow_prices]
    return totals


def find_shadow_price(settings: Settings, exposures: Callable[[list[float]], list[Floats]]) -> float:
    """The lowest price at which exposure fits the budget; if none does, one that gives the least exposure."""
    if settings.exposure_budget is None:
        return 0.0
    # Only a price far above interchange outweighs min_gain on every last step.
    prices = np.concatenate(
        [[0], np.geomspace(settings.funding_rate / 100, 1 + settings.min_gain / settings.limit_step, 15)]
    )
    for _ in range(3):
        fits = np.sum(exposures(prices.tolist()), axis=0) <= settings.exposure_budget + 0.005
        first = int(fits.argmax()) if fits.any() else -1
        if first <= 0:
            return float(prices[first])
        found = float(prices[first])
        prices = np.linspace(prices[first - 1], found, 16)
    return found


def _fits(cohort: Cohort) -> dict[str, Floats]:
    fitted = fit(cohort.purchases)
    return vars(fitted) | diagnose(cohort.purchases, fitted, cohort.settings.merge_minutes / 1440)


def _numbers(chooser: Chooser, choice: Choice, cap: float) -> Floats:
    prices = chooser.prices
    group, ratio = prices.curves, prices.economics.ratio
    optima = [
        group.best_limit("retry", ratio),
        group.best_limit("freeze", ratio),
        group.decline_cap_limit(ratio),
    ]
    return np.column_stack(
        [
            *optima,
            group.decline_cap_limit(cap),
            choice.limit,
            *prices.at(choice.limit),
            *prices.at(chooser.current),
        ]
    )


def _words(choice: Choice) -> np.ndarray:
    missed = [", ".join(compress(choice.missed, row)) for row in np.column_stack(list(choice.missed.values())).tolist()]
    return np.column_stack([choice.binding, missed])
