"""Living through one shard's history again, with each month's recommendations applied and carried forward."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from cardlimits.engine.curves import curves
from cardlimits.engine.economics import cut_share
from cardlimits.model.evaluation.running_balance import Period
from cardlimits.model.evaluation.strategies import SimulatedAccounts, Strategy
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.policy.recommend import Chooser, idle_gain, rule_of_thumb, trim_dormant
from cardlimits.tasks.base import task
from cardlimits.tasks.shard_history import open_shard
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.model_inputs import (
    charges_of,
    economics_of,
    guardrails_of,
    idle_accounts,
    still_there,
    terms_of,
    transactors,
)


@dataclass(frozen=True)
class SimulatedMonth:
    """One month of a simulation. Limits are chosen from the snapshot, and last from the next day to `last_day`."""

    snapshot: Snapshot
    forecast: ForecastParameters | None
    last_day: date


@task(task_run_name="simulate shard {shard}")
def simulate_shard(later: Snapshot, shard: int, months: list[SimulatedMonth]) -> None:
    """Simulate a shard's accounts month by month. Days are counted from the end of the first date."""
    first, frames = months[0].snapshot, []
    keys = later.read("accounts", shard).select("account_key").sort("account_key")
    with open_shard(later, shard) as db:
        charges = charges_of(first, db, keys)
    simulated = SimulatedAccounts(keys.to_series().to_numpy(), charges)
    for month in months:
        simulated.begin_month((month.snapshot.as_of - first.as_of).days)
        _act_on_transactors(simulated, month, later, shard)
        _act_on_idle_accounts(simulated, month.snapshot, later, shard)
        period = simulated.run_until((month.last_day - first.as_of).days)
        accounts = keys.join(month.snapshot.read("accounts", shard), "account_key", "left", maintain_order="left")
        frames += [_outcomes(simulated, strategy, month, accounts, period) for strategy in Strategy]
    later.save("simulated_months", shard, pl.concat(frames))


def _act_on_transactors(simulated: SimulatedAccounts, month: SimulatedMonth, later: Snapshot, shard: int) -> None:
    """Choose limits as a refresh would, and apply them."""
    settings, inputs = month.snapshot.settings, transactors(month.snapshot, shard, later)
    rules, rows = guardrails_of(settings), simulated.rows_of(inputs.rows["account_key"].to_numpy())
    simulated.join(rows, inputs.terms)
    for group in curves(inputs.demand(month.forecast)):
        members, real, forecast = rows[group.members], inputs.terms.of(group.members), inputs.prices(group)
        for strategy in Strategy:
            terms = simulated.terms(members, real, strategy)
            prices = replace(forecast, current=terms.current)
            if strategy == Strategy.NO_ACTION:
                recommended = terms.current
            elif strategy == Strategy.RULE_OF_THUMB:
                recommended = rule_of_thumb(rules, terms, settings.challenger_peak_multiple).limit
            else:
                chooser = Chooser(prices, rules, terms, settings.decline_aversion)
                recommended = chooser.choose(settings.max_decline_probability).limit
            simulated.apply(members, recommended, prices.at(recommended).profit - prices.at_current.profit, strategy)
            simulated.predict(members, prices.at(simulated.limits[members, strategy]).decline, strategy)


def _act_on_idle_accounts(simulated: SimulatedAccounts, snapshot: Snapshot, later: Snapshot, shard: int) -> None:
    idle = still_there(idle_accounts(snapshot, shard), later, shard)
    rules, economics = guardrails_of(snapshot.settings), economics_of(snapshot.settings, idle)
    rows, real = simulated.rows_of(idle["account_key"].to_numpy()), terms_of(idle, snapshot.as_of)
    simulated.join(rows, real)
    for strategy in Strategy:
        if strategy != Strategy.NO_ACTION:
            terms = simulated.terms(rows, real, strategy)
            limit = trim_dormant(rules, terms, economics).limit
            simulated.apply(rows, limit, idle_gain(economics, limit, terms.current), strategy)
        simulated.predict(rows, np.zeros(len(rows)), strategy)


def _outcomes(
    simulated: SimulatedAccounts, strategy: Strategy, month: SimulatedMonth, accounts: pl.DataFrame, period: Period
) -> pl.DataFrame:
    """A row for each open account that has joined, whatever its segment has become."""
    as_of, settings = month.snapshot.as_of, month.snapshot.settings
    cycles = (month.last_day - as_of).days / settings.statement_days
    limit, untouched = simulated.limits[:, strategy], simulated.limits[:, Strategy.NO_ACTION]
    spend, declined = period.spend[:, strategy], period.spend_lost > 0
    profit = economics_of(settings, accounts).profit(
        spend / cycles, limit, declined[:, strategy] / cycles, cut_share(limit, untouched)
    )
    columns = {
        "account_key": accounts["account_key"],
        "monthly_spend": accounts["monthly_spend"],
        "credit_limit": limit,
        "spend": spend,
        "spend_lost": period.spend_lost[:, strategy],
        "declined": declined[:, strategy],
        "declined_with_no_action": declined[:, Strategy.NO_ACTION],
        "predicted": 1 - (1 - simulated.predicted[:, strategy]) ** cycles,
        "predicted_at_cut": 1 - (1 - simulated.predicted_at_cut[:, strategy]) ** cycles,
        "months_since_cut": simulated.months_since_cut[:, strategy],
        "is_revolver": accounts["segment"] == "revolver",
        "profit": cycles * profit,
        "expected_gain": cycles * simulated.expected_gain[:, strategy],
        "is_cut": simulated.changes[:, strategy] < 0,
        "is_increase": simulated.changes[:, strategy] > 0,
    }
    labels = {"strategy": pl.lit(strategy.name.lower()), "as_of": pl.lit(as_of), "month_end": pl.lit(month.last_day)}
    is_counted = ~np.isnan(untouched) & accounts["segment"].ne_missing("closed").to_numpy()
    return pl.DataFrame(columns).filter(is_counted).fill_nan(None).with_columns(**labels)
