"""Replaying one shard's later real purchases against the limits that each method would have set."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from cardlimits.engine import Floats
from cardlimits.engine.curves import curves
from cardlimits.engine.economics import cut_share
from cardlimits.model.evaluation.running_balance import Charges, RunningBalance, quantile_loss
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.forecast.purchases import Purchases
from cardlimits.model.policy.recommend import Chooser
from cardlimits.tasks.base import task
from cardlimits.tasks.shard_history import open_shard
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.model_inputs import ModelInputs, charges_of, economics_of, purchases_of, transactors

DECLINE_TARGETS = {"5%": 0.05, "1%": 0.01}
TARGETS = (*DECLINE_TARGETS, "newsvendor", "optimum")


@dataclass(frozen=True)
class LimitTried:
    """One method's limit for each account; NaN where it has none."""

    method: str
    target: str
    limit: Floats
    predicted: Floats  # the chance of a decline that the method expects


@task(task_run_name="backtest {snapshot.as_of} shard {shard}")
def backtest_shard(snapshot: Snapshot, shard: int, later: Snapshot, forecast: ForecastParameters) -> None:
    """Replay a cycle and a payment lag against each method's limit, and score what came of it."""
    settings, inputs = snapshot.settings, transactors(snapshot, shard, later)
    # Real payments come at the real lag and cover all spend, so they cannot test a lag or categories set by hand.
    with_payments = snapshot.coverage.has_payments and settings.payment_lag_days is None and not settings.merchant_codes
    days = np.maximum(inputs.days, settings.statement_days)
    with open_shard(later, shard) as db:
        bought = purchases_of(db, inputs.rows, snapshot.days_before_end(0))
        charges = charges_of(snapshot, db, inputs.rows) if with_payments else _never_paid(bought)
    trials = list(_trials(inputs, forecast))
    limits, lag = np.column_stack([trial.limit for trial in trials]), days - settings.statement_days
    balances = RunningBalance(charges, *limits.shape)
    balances.run_until(0, np.full(limits.shape, np.nan))
    if with_payments:  # only the last cycle is scored, in which the balance peaks
        balances.run_until(lag, limits)
    period = balances.run_until(days, limits)
    spend = period.spend if with_payments else settings.economics.cycle_spend(period.spend, lag[:, None])
    declined = period.spend_lost > 0
    # The loss scores the limit as a quantile of one period's spend.
    demand = bought.total(bought.amount * ((bought.age <= 0) & (-bought.age < inputs.days[bought.account])))
    daily_spend = inputs.purchases.total(inputs.purchases.amount) / inputs.purchases.first_age
    complete = days <= (later.as_of - snapshot.as_of).days
    frames = [
        inputs.rows.select(
            "account_key",
            as_of=pl.lit(snapshot.as_of),
            method=pl.lit(trial.method),
            target=pl.lit(trial.target),
            usual_spend=daily_spend,
            predicted=trial.predicted,
            declined=declined[:, index],
            loss=quantile_loss(demand, trial.limit, DECLINE_TARGETS.get(trial.target, np.nan))
            / (daily_spend * inputs.days),
            profit=economics_of(settings, inputs.rows).profit(
                spend[:, index],
                trial.limit,
                declined[:, index].astype(float),
                cut_share(trial.limit, inputs.terms.current),
            ),
        ).filter(complete & ~np.isnan(trial.limit))
        for index, trial in enumerate(trials)
    ]
    snapshot.save("replays", shard, pl.concat(frames).fill_nan(None))


def _never_paid(bought: Purchases) -> Charges:
    """The later purchases, on an account that starts from nothing and whose first bill falls due only at the end."""
    is_later = bought.age <= 0
    always = np.ones(is_later.sum(), bool)
    return Charges(
        bought.account[is_later], -bought.age[is_later], always * np.inf, bought.amount[is_later], always, ~always
    )


def _trials(inputs: ModelInputs, forecast: ForecastParameters) -> Iterator[LimitTried]:
    settings, size = inputs.settings, len(inputs.rows)
    for model in ("calibrated", "paper"):
        names = [(model, target) for target in TARGETS]
        if model == settings.model:
            names += [("recommendation", "as_set"), ("current_limit", "as_set")]
        trials = [LimitTried(method, target, np.zeros(size), np.zeros(size)) for method, target in names]
        for group in curves(inputs.demand(forecast if model == "calibrated" else None)):
            chooser = inputs.chooser(group)
            for trial in trials:
                limit = _limit(trial, chooser, settings.max_decline_probability)
                trial.limit[group.members] = limit
                trial.predicted[group.members] = chooser.prices.at(limit).decline
        yield from trials
    largest = inputs.purchases.by_cycle(settings.statement_days).max(axis=1) * inputs.days / settings.statement_days
    for target in TARGETS:
        yield LimitTried("largest_month", target, largest, np.full(size, np.nan))


def _limit(trial: LimitTried, chooser: Chooser, cap: float) -> Floats:
    if trial.method == "recommendation":
        return chooser.choose(cap).limit
    if trial.method == "current_limit":
        return chooser.terms.current
    if trial.target == "optimum":
        return chooser.prices.optimal_limit("retry")
    if trial.target == "newsvendor":
        return chooser.prices.optimal_limit("newsvendor")
    return chooser.prices.decline_cap_limit(DECLINE_TARGETS[trial.target])
