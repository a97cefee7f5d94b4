"""The backtest: whether the declines that earlier limits predicted were observed."""

from datetime import date
from pathlib import Path

from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.console import progress
from cardlimits.flows.base import flow
from cardlimits.flows.steps import (
    ingest_extracts,
    locked_warehouse,
    match_and_prepare,
    recorded_run,
    recover_warehouse,
    tidy_and_send,
)
from cardlimits.report import summaries
from cardlimits.report.rates import portfolio_rates_caveat
from cardlimits.tasks.backtest import backtest_shard
from cardlimits.tasks.base import map_shards
from cardlimits.tasks.fit import fit_forecast
from cardlimits.tasks.plan import date_range, plan_backtest, take_hindsight, take_snapshot
from cardlimits.tasks.publish import publish_backtest
from cardlimits.tasks.validate import validate_inputs
from cardlimits.warehouse import DEFAULT_HOME


@flow(name="cardlimits-backtest", flow_run_name="backtest {start} to {end}")
def backtest(
    extracts: Location, start: date, end: date, home: Path = DEFAULT_HOME, settings: Settings | None = None
) -> str:
    """At dates one cycle apart, replay the later real purchases against each method's limits."""
    with locked_warehouse("backtest", extracts, home, settings) as job, recorded_run(job, "backtest") as run:
        wanted = date_range(start, end, f"{job.settings.statement_days}d")
        recover_warehouse(job, run, extracts)
        ingest_extracts(job, run, extracts)
        dates = plan_backtest(job, wanted)
        later = match_and_prepare(take_hindsight(job, run.run_id, dates))
        validate_inputs(later)
        snapshots = []
        for number, as_of in enumerate(dates, 1):
            progress(f"Backtesting date {number} of {len(dates)}: {as_of}")
            snapshot = match_and_prepare(take_snapshot(job, run.run_id, as_of))
            map_shards(backtest_shard, snapshot, later, fit_forecast(snapshot))
            snapshots.append(snapshot)
        publish_backtest(job, run, snapshots)
        run.status, caveat = "published", portfolio_rates_caveat(later)
        tidy_and_send(job, run)
    return summaries.backtest(job.home, caveat)
