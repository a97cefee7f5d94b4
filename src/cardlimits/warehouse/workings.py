"""The working behind published recommendations: the guardrails' bounds, and how the nearest offers score."""

import json
from collections.abc import Iterator

import numpy as np
import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.engine import Floats
from cardlimits.engine.curves import STEADY, Demand, curves
from cardlimits.model.policy.guardrails import BOUNDS, CENT, Constraint
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.terms import Amounts
from cardlimits.warehouse.database import Record
from cardlimits.warehouse.model_inputs import MOMENTS, RATES, economics_of, guardrails_of

DECIDED = "recommendations left join account_fits using (as_of, account_id)"


def with_workings(decided: pl.DataFrame, summary: Record, settings: Settings) -> pl.DataFrame:
    """Add `bounds` and `scores`, as JSON, to a date's recommendations and their fits.

    Either is empty where the release that decided the date worked it out in another way.
    """
    rows = _as_floats(decided, settings)
    bounds, scores = _bounds(rows, settings), pl.Series([None] * len(rows), dtype=pl.String)
    for members, prices in published_prices(decided, summary, settings):
        own = {name: limits[members] for name, limits in bounds.items()}
        scores.scatter(members, _scores(rows[members], prices, own, summary.shadow_price or 0, settings))
    has_bounds = pl.col("recommended_limit").is_not_null() & (summary.typical_monthly_spend is not None)
    return decided.with_columns(
        bounds=pl.when(has_bounds).then(pl.DataFrame(bounds).fill_nan(None).to_struct().struct.json_encode()),
        scores=pl.when(has_bounds, pl.col("decline_aversion").is_not_null()).then(scores),
    )


def published_prices(decided: pl.DataFrame, summary: Record, settings: Settings) -> Iterator[tuple[np.ndarray, Prices]]:
    """The curves again, from the forecasts that were published: each group's row numbers, and its prices."""
    rows = _as_floats(decided, settings)
    fitted = np.flatnonzero(rows["forecast_count"].is_not_null())
    learnt = summary.model_settings
    levels = tuple((factor, chance) for factor, chance in json.loads(learnt)["levels"]) if learnt else STEADY
    moments = {name: rows[f"forecast_{name}"].to_numpy()[fitted] for name in MOMENTS}
    for group in curves(Demand(**moments, levels=levels)):
        members = fitted[group.members]
        own, typical = rows[members], float(summary.typical_monthly_spend or 0)
        days, peaks, current = (own[name].to_numpy() for name in ("cover_days", "forecast_peaks", "current_limit"))
        yield members, Prices(group, economics_of(settings, own), days, peaks, current, typical)


def _as_floats(decided: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """With what earlier releases did not publish filled in, as they used it."""
    return decided.with_columns(
        *(pl.col(name).fill_null(getattr(settings, name)) for name in (*RATES, "decline_aversion")),
        pl.col("cover_days").fill_null(settings.statement_days + pl.col("payment_lag_days")),
        pl.col("forecast_peaks").fill_null(1),
        owed=pl.sum_horizontal("balance", "holds", "unbilled_amount"),
    ).with_columns(pl.selectors.numeric().cast(pl.Float64))


def _bounds(rows: pl.DataFrame, settings: Settings) -> dict[str, Floats]:
    """Each guardrail's bound; NaN where it sets none."""
    known = ("current_limit", "min_limit", "max_limit", "owed", "peak_balance")
    amounts, rules = Amounts(*(rows[name].to_numpy() for name in known)), guardrails_of(settings)
    bounds = {Constraint.DECLINE_CAP.value: rows["decline_cap_limit"].to_numpy()}
    for each, bound in BOUNDS.items():
        is_idle = np.isnan(amounts.current) & bool(bound.only_for)
        bounds[each.value] = np.where(is_idle, np.nan, bound.limit(rules, amounts))
    return {name: np.where(limits > 0, limits.round(6), np.nan) for name, limits in bounds.items()}


def _scores(
    rows: pl.DataFrame, prices: Prices, bounds: dict[str, Floats], shadow_price: float, settings: Settings
) -> pl.Series:
    """For the recommended limit, the offers on either side of it, and the current limit."""
    offers, chosen = guardrails_of(settings).offers, np.nan_to_num(rows["recommended_limit"].to_numpy())
    current = prices.current[:, None]
    limits = np.column_stack([offers.at_most(chosen - CENT), chosen, offers.at_least(chosen + CENT), current])
    limits = np.nan_to_num(limits).clip(min=0).round(2)
    applies = {None: True, "cut": limits < current, "increase": limits > current}
    is_barred = limits < bounds[Constraint.DECLINE_CAP][:, None] - CENT
    for each, bound in BOUNDS.items():
        beyond = (limits - bounds[each][:, None]) * (1 if bound.side == "at most" else -1)
        is_barred |= (beyond > CENT) & applies[bound.only_for]
    columns = {
        "limit": limits,
        "decline_probability": prices.decline(limits).round(8),
        "profit": prices.profit(limits).round(6),
        "decline_charge": prices.risk_charge(limits, rows["decline_aversion"].to_numpy()).round(6),
        "budget_charge": (shadow_price * limits).round(6),
        "is_within_bounds": ~is_barred,
    }
    return pl.DataFrame(columns).select(pl.struct(pl.all().arr.to_list()).struct.json_encode()).to_series()
