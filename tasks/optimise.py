"""Choosing the limits of one shard, and the portfolio's shadow price on limit."""

from dataclasses import astuple, fields
from itertools import compress

import numpy as np
import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.engine import Floats
from cardlimits.engine.curves import curves
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.policy.frontier import Totals, alternatives, totals
from cardlimits.model.policy.guardrails import Choice, Constraint, increase_bars, is_declined_by_cut
from cardlimits.model.policy.recommend import Chooser, idle_profit, restore_unmodelled, spare_controls, trim_dormant
from cardlimits.tasks.base import task
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.model_inputs import (
    Accounts,
    economics_of,
    fitted_transactors,
    guardrails_of,
    idle_accounts,
    terms_of,
    thin_accounts_declined,
)

FRONTIER_PARTS = {"setting": pl.String(), "setting_value": pl.Float64()} | {
    field.name: pl.Float64() for field in fields(Totals)
}
PRICED = {
    "account_key": pl.UInt64(),
    "optimal_limit": pl.Float64(),
    "optimal_limit_freeze": pl.Float64(),
    "optimal_limit_newsvendor": pl.Float64(),
    "decline_cap_limit": pl.Float64(),
    "recommended_limit": pl.Float64(),
    "proposed_limit": pl.Float64(),
    "expected_balance": pl.Float64(),
    "expected_profit": pl.Float64(),
    "decline_probability": pl.Float64(),
    "current_expected_balance": pl.Float64(),
    "current_expected_profit": pl.Float64(),
    "current_decline_probability": pl.Float64(),
    "expected_spend_declined": pl.Float64(),
    "binding_constraint": pl.String(),
    "guardrails_missed": pl.String(),
    "is_increase_barred": pl.Boolean(),
    "is_cut_at_risk": pl.Boolean(),
    "is_declined_by_cut": pl.Boolean(),
}


@task(task_run_name="optimise {snapshot.as_of} shard {shard}")
def optimise_shard(snapshot: Snapshot, shard: int, forecast: ForecastParameters | None, shadow_price: float) -> None:
    """Choose and price the limit of each of a shard's accounts."""
    inputs, demand = fitted_transactors(snapshot, shard, forecast)
    cap = snapshot.settings.max_decline_probability
    priced, frontier = [pl.DataFrame(schema=PRICED)], [pl.DataFrame(schema=FRONTIER_PARTS)]
    for group in curves(demand):
        chooser = inputs.chooser(group)
        choice = chooser.choose(cap)
        frontier.append(_frontier_parts(chooser, choice, snapshot.settings))
        if shadow_price:
            rationed = inputs.chooser(group, shadow_price).choose(cap)
            choice = choice.unless(
                np.abs(rationed.limit - choice.limit) > 0, rationed.limit, Constraint.EXPOSURE_BUDGET
            )
        priced.append(_priced(inputs, chooser, choice))
    snapshot.save("priced", shard, _in_cents(pl.concat(priced)))
    unforecast = pl.concat([_trimmed(snapshot, shard), _restored(snapshot, shard)], how="diagonal")
    snapshot.save("unforecast", shard, _in_cents(unforecast))
    snapshot.save("frontier_parts", shard, pl.concat(frontier))


@task(task_run_name="price the budget {snapshot.as_of} shard {shard}")
def shard_exposures(
    snapshot: Snapshot, shard: int, forecast: ForecastParameters | None, shadow_prices: list[float]
) -> Floats:
    """The sum of the shard's recommended limits at each price."""
    inputs, demand = fitted_transactors(snapshot, shard, forecast)
    cap, totals = snapshot.settings.max_decline_probability, np.zeros(len(shadow_prices))
    for group in curves(demand):
        totals += [_exposure(inputs.chooser(group, price), cap) for price in shadow_prices]
    return totals


def _exposure(chooser: Chooser, cap: float) -> float:
    return float(np.nansum(spare_controls(chooser.choose(cap), chooser.rules, chooser.terms).limit))


def _priced(inputs: Accounts, chooser: Chooser, proposed: Choice) -> pl.DataFrame:
    prices, choice = chooser.prices, spare_controls(proposed, chooser.rules, chooser.terms)
    recommended, current = prices.at(choice.limit), prices.at_current
    missed = chooser.missed(choice.limit, inputs.settings.max_decline_probability)
    needed = chooser.decline_cap_limit(inputs.settings.max_decline_probability)
    columns = {
        "account_key": inputs.rows["account_key"].gather(prices.curves.members),
        "optimal_limit": prices.optimal_limit("retry"),
        "optimal_limit_freeze": prices.optimal_limit("freeze"),
        "optimal_limit_newsvendor": prices.optimal_limit("newsvendor"),
        "decline_cap_limit": needed,
        "recommended_limit": choice.limit,
        "proposed_limit": proposed.limit,
        "expected_balance": recommended.spend,
        "expected_profit": recommended.profit,
        "decline_probability": recommended.decline,
        "current_expected_balance": current.spend,
        "current_expected_profit": current.profit,
        "current_decline_probability": current.decline,
        "expected_spend_declined": prices.spend_declined(choice.limit),
        "binding_constraint": choice.binding,
        "guardrails_missed": [
            ", ".join(compress(missed, flags)) or None for flags in zip(*missed.values(), strict=True)
        ],
        "is_increase_barred": np.any(list(increase_bars(chooser.rules, chooser.terms).values()), axis=0),
        "is_cut_at_risk": chooser.is_cut_at_risk(needed),
        "is_declined_by_cut": is_declined_by_cut(chooser.rules, chooser.terms),
    }
    return pl.DataFrame(columns, PRICED)


def _trimmed(snapshot: Snapshot, shard: int) -> pl.DataFrame:
    accounts, rules = idle_accounts(snapshot, shard), guardrails_of(snapshot.settings)
    terms, economics = terms_of(accounts, snapshot.as_of), economics_of(snapshot.settings, accounts)
    proposed = trim_dormant(rules, terms, economics)
    choice = spare_controls(proposed, rules, terms)
    return accounts.select(
        "account_key",
        recommended_limit=pl.Series(choice.limit),
        proposed_limit=pl.Series(proposed.limit),
        binding_constraint=pl.Series(choice.binding.tolist(), dtype=pl.String),
        expected_profit=pl.Series(idle_profit(economics, choice.limit, terms.current)),
        current_expected_profit=pl.Series(idle_profit(economics, terms.current, terms.current)),
    )


def _restored(snapshot: Snapshot, shard: int) -> pl.DataFrame:
    accounts, rules = thin_accounts_declined(snapshot, shard), guardrails_of(snapshot.settings)
    terms = terms_of(accounts, snapshot.as_of)
    proposed = restore_unmodelled(rules, terms)
    choice = spare_controls(proposed, rules, terms)
    return accounts.select(
        "account_key",
        recommended_limit=pl.Series(choice.limit),
        proposed_limit=pl.Series(proposed.limit),
        binding_constraint=pl.Series(choice.binding.tolist(), dtype=pl.String),
        is_declined_by_cut=pl.Series(is_declined_by_cut(rules, terms)),
    ).filter("is_declined_by_cut")


def _in_cents(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.fill_nan(None).with_columns(
        pl.col("recommended_limit", "proposed_limit").round(2).cast(pl.Decimal(18, 2))
    )


def _frontier_parts(chooser: Chooser, chosen: Choice, settings: Settings) -> pl.DataFrame:
    tried = alternatives(chooser, chosen, settings.max_decline_probability, settings.challenger_peak_multiple)
    rows = [(name, value, *astuple(totals(chooser, choice))) for name, value, choice in tried]
    return pl.DataFrame(rows, FRONTIER_PARTS, orient="row")
