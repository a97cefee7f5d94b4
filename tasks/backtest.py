"""Replaying one shard's later real purchases against the limits that each method would have set."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from cardlimits.engine import Floats
from cardlimits.engine.curves import curves
from cardlimits.engine.economics import cut_share
from cardlimits.model.evaluation.replay import Events, quantile_loss, replay
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.policy.recommend import Chooser
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.model_inputs import ModelInputs, transactors

DECLINE_TARGETS = {"5%": 0.05, "1%": 0.01}
TARGETS = (*DECLINE_TARGETS, "newsvendor", "optimum")


@dataclass(frozen=True)
class Trial:
    """One method's limit for each account; NaN where it has none."""

    method: str
    target: str
    limit: Floats
    predicted: Floats  # the chance of a decline that the method expects


def backtest_shard(snapshot: Snapshot, shard: int, later: Snapshot, forecast: ForecastParameters) -> None:
    """The replay runs for a cycle and a lag, and scores its last cycle, in which the balance peaks."""
    settings, inputs = snapshot.settings, transactors(snapshot, shard)
    # Real payments come at the real lag, so they cannot test a lag that was set by hand.
    with_payments = snapshot.coverage.has_payments and settings.payment_lag_days is None
    days = np.maximum(inputs.days, settings.statement_days)
    with later.open_shard(shard) as db:
        db.parquet("later_purchases", [later.part("purchases", shard)])
        db.frame("chosen", inputs.rows.select("account_key", days=days).with_row_index("account"))
        found = db.query("backtest/later_events", until=snapshot.days_before_end(0), with_payments=with_payments)
    events = Events(found["account"].cast(pl.Int64).to_numpy(), found["day"].to_numpy(), found["amount"].to_numpy())
    trials = list(_trials(inputs, forecast))
    limits = np.column_stack([trial.limit for trial in trials])
    lag = days - settings.statement_days
    if with_payments:
        opening = np.maximum(inputs.column("balance") + inputs.column("holds"), 0)
        spend, declined = replay(events, limits, opening, scored_from=lag)
    else:  # the first bill falls due only at the end, and every decline counts
        spend, declined = replay(events, limits, opening=np.zeros(len(lag)), scored_from=np.zeros(len(lag)))
        spend = settings.economics.cycle_spend(spend, lag[:, None])
    # The loss scores the limit as a quantile of one period's spend.
    in_period = events.day < inputs.days[events.account]
    demand = np.bincount(events.account, np.maximum(events.amount, 0) * in_period, len(limits)).astype(float)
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
            profit=settings.economics.profit(
                spend[:, index],
                trial.limit,
                declined[:, index].astype(float),
                cut_share(trial.limit, inputs.terms.current),
            ),
        ).filter(complete & ~np.isnan(trial.limit))
        for index, trial in enumerate(trials)
    ]
    snapshot.save("replays", shard, pl.concat(frames).fill_nan(None))


def _trials(inputs: ModelInputs, forecast: ForecastParameters) -> Iterator[Trial]:
    settings, size = inputs.settings, len(inputs.rows)
    for model in ("calibrated", "paper"):
        names = [(model, target) for target in TARGETS]
        if model == settings.model:
            names += [("recommendation", "as_set"), ("current_limit", "as_set")]
        trials = [Trial(method, target, np.zeros(size), np.zeros(size)) for method, target in names]
        for group in curves(inputs.demand(forecast if model == "calibrated" else None)):
            chooser = inputs.chooser(group)
            for trial in trials:
                limit = _limit(trial, chooser, settings.max_decline_probability)
                trial.limit[group.members] = limit
                trial.predicted[group.members] = chooser.prices.at(limit).decline
        yield from trials
    largest = inputs.purchases.by_cycle(settings.statement_days).max(axis=1) * inputs.days / settings.statement_days
    for target in TARGETS:
        yield Trial("largest_month", target, largest, np.full(size, np.nan))


def _limit(trial: Trial, chooser: Chooser, cap: float) -> Floats:
    if trial.method == "recommendation":
        return chooser.choose(cap).limit
    if trial.method == "current_limit":
        return chooser.terms.current
    if trial.target == "optimum":
        return chooser.prices.optimal_limit("retry")
    if trial.target == "newsvendor":
        return chooser.prices.optimal_limit("newsvendor")
    return chooser.prices.decline_cap_limit(DECLINE_TARGETS[trial.target])
