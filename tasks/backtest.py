"""Replaying one shard's later real purchases against the limits that each method would have set."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl

from cardlimits.console import warn
from cardlimits.engine import Floats
from cardlimits.engine.curves import curves
from cardlimits.errors import InputError
from cardlimits.model.forecast import Tuning
from cardlimits.model.replay import Events, quantile_loss, replay
from cardlimits.tasks.fit import Cohort, transactors
from cardlimits.warehouse.job import Job, Snapshot, take_snapshot

PROMISES = {"5%": 0.05, "1%": 0.01}
TARGETS = (*PROMISES, "newsvendor", "optimum")
Trial = tuple[str, str, Floats, Floats]  # method, target, limits, promised chance of a decline


def replayable(job: Job, dates: list[date], data_to: date) -> list[date]:
    needed = job.settings.statement_days + (job.settings.payment_lag_days or 0)
    usable = [day for day in dates if (data_to - day).days >= needed]
    if not usable:
        raise InputError(
            f"A backtest needs {needed} days of data after a date, and the data ends on {data_to}. "
            "Choose an earlier --from."
        )
    if len(usable) < len(dates):
        warn(f"Dates after {usable[-1]} are left out: the data ends on {data_to}, less than {needed} days later.")
    return usable


def hindsight(job: Job, run_id: int, dates: list[date], data_to: date) -> Snapshot:
    """A snapshot late enough for the last date's purchases to have posted, looking back over every date."""
    settings = job.settings
    end = min(data_to, dates[-1] + timedelta(settings.statement_days + max(settings.usual_lag_days, 31) + 45))
    longer = settings.model_copy(update={"lookback_days": settings.lookback_days + (end - dates[0]).days})
    return take_snapshot(Job(job.home, longer), run_id, end)


def replay_shard(snapshot: Snapshot, later: Snapshot, tuning: Tuning, shard: int) -> None:
    """The replay runs for a cycle and a lag, and scores its last cycle, in which the balance peaks."""
    settings, cohort = snapshot.settings, transactors(snapshot, shard)
    # Real payments come at the real lag, so they cannot test a lag that was set by hand.
    with_payments = snapshot.coverage["has_payments"] and settings.payment_lag_days is None
    with later.open_shard(shard) as db:
        db.parquet("later_purchases", [later.part("purchases", shard)])
        db.frame("chosen", cohort.rows.select("account_key", days=cohort.days).with_row_index("account"))
        found = db.query("backtest/later_events", until=snapshot.days_before_end(0), with_payments=with_payments)
    events = Events(found["account"].cast(pl.Int64).to_numpy(), found["day"].to_numpy(), found["amount"].to_numpy())
    trials = list(_trials(cohort, tuning))
    limits = np.column_stack([trial[2] for trial in trials])
    opening = with_payments * np.maximum(cohort.column("balance") + cohort.column("holds"), 0)
    lag = cohort.column("payment_lag_days")
    spend, declined = replay(events, limits, opening, lag * with_payments)
    # With no payments to replay, the first bill falls due only at the end, and every decline counts.
    spend = spend if with_payments else settings.economics.cycle_spend(spend, lag[:, None])
    demand = np.bincount(events.account, np.maximum(events.amount, 0), len(limits)).astype(float)
    usual = cohort.purchases.total(cohort.purchases.amount) / cohort.purchases.first_age * cohort.days
    complete = cohort.days <= (later.as_of - snapshot.as_of).days
    frames = [
        cohort.rows.select(
            "account_key",
            as_of=pl.lit(snapshot.as_of),
            method=pl.lit(method),
            target=pl.lit(target),
            usual_spend=usual / cohort.days,
            promised=promised,
            declined=declined[:, index],
            loss=quantile_loss(demand, limit, PROMISES.get(target, np.nan)) / usual,
            profit=settings.economics.profit(spend[:, index], limit),
        ).filter(complete & ~np.isnan(limit))
        for index, (method, target, limit, promised) in enumerate(trials)
    ]
    snapshot.save("replays", shard, pl.concat(frames).fill_nan(None))


def _trials(cohort: Cohort, tuning: Tuning) -> Iterator[Trial]:
    settings, size = cohort.settings, len(cohort.rows)
    for model in ("calibrated", "paper"):
        limits, promised = np.zeros((2, len(TARGETS) + 2, size))
        for group in curves(cohort.demand(tuning if model == "calibrated" else None)):
            chooser = cohort.chooser(group)
            chosen = [
                *map(group.decline_cap_limit, PROMISES.values()),
                group.decline_cap_limit(settings.economics.ratio),
                group.best_limit("retry", settings.economics.ratio),
                chooser.choose(settings.max_decline_probability).limit,
                chooser.current,
            ]
            limits[:, group.members] = chosen
            promised[:, group.members] = [chooser.prices.at(limit)[2] for limit in chosen]
        for index, target in enumerate(TARGETS):
            yield model, target, limits[index], promised[index]
        if model == settings.model:
            yield "recommendation", "as_set", limits[-2], promised[-2]
            yield "current_limit", "as_set", limits[-1], promised[-1]
    largest = cohort.purchases.by_cycle(settings.statement_days).max(axis=1) * cohort.days / settings.statement_days
    for target in TARGETS:
        yield "largest_month", target, largest, np.full(size, np.nan)
