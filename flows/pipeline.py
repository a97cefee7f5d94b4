"""Refresh, backfill and backtest."""

from datetime import date
from pathlib import Path

from prefect import flow

from cardlimits.console import note
from cardlimits.flows.stages import compute_and_publish, ingest, prepare, warehouse_held
from cardlimits.report import summaries
from cardlimits.settings import Settings
from cardlimits.tasks import steps
from cardlimits.tasks.backtest import hindsight, replayable
from cardlimits.tasks.plan import date_range
from cardlimits.tasks.runner import leave_summary
from cardlimits.warehouse.runs import recorded

HOME = Path("warehouse")


@flow(name="cardlimits-refresh", persist_result=False)
def refresh(extracts: Path, home: Path = HOME, settings: Settings | None = None, as_of: date | None = None) -> str:
    """Load new files and publish limits for one date, by default the last in the data."""
    with (
        warehouse_held("refresh", extracts, home, settings) as job,
        recorded(job.home, "refresh", job.settings) as run,
    ):
        ingest(job, run, extracts)
        [state] = steps.date_states(job, [as_of] if as_of else None)
        if state.is_current:
            run.as_of, run.input_hash, run.status = state.as_of, state.input_hash, "unchanged"
            steps.publish_loads(job, run)
            summary = f"Nothing new: the limits published for {state.as_of} are up to date."
        else:
            compute_and_publish(job, run, state)
            summary = summaries.portfolio(job.home, state.as_of)
        return leave_summary("refresh", summary + summaries.stale_dates(job.home))


@flow(name="cardlimits-backfill", persist_result=False)
def backfill(
    extracts: Path,
    start: date,
    end: date,
    every: str = "month",
    home: Path = HOME,
    settings: Settings | None = None,
    restate: bool = False,
) -> str:
    """Publish each date of a range that is not yet published, or with `restate` every date."""
    dates = date_range(start, end, every)
    with warehouse_held("backfill", extracts, home, settings) as job:
        with recorded(job.home, "backfill", job.settings) as run:
            ingest(job, run, extracts)
            due = [state for state in steps.date_states(job, dates) if restate or not state.is_published]
            run.status = "loaded"
            steps.publish_loads(job, run)
        for number, state in enumerate(due, 1):
            note(f"Date {number} of {len(due)}: {state.as_of}")
            with recorded(job.home, "backfill", job.settings) as run:
                compute_and_publish(job, run, state)
            steps.sweep_files(job)
        summary = f"Published {len(due)} date(s); {len(dates) - len(due)} were already published."
        return leave_summary("backfill", summary + summaries.stale_dates(job.home))


@flow(name="cardlimits-backtest", persist_result=False)
def backtest(extracts: Path, start: date, end: date, home: Path = HOME, settings: Settings | None = None) -> str:
    """At dates one cycle apart, replay the later real purchases against each method's limits."""
    with (
        warehouse_held("backtest", extracts, home, settings) as job,
        recorded(job.home, "backtest", job.settings) as run,
    ):
        dates = date_range(start, end, f"{job.settings.statement_days}d")
        ingest(job, run, extracts)
        [last] = steps.date_states(job, None)
        dates = [state.as_of for state in steps.date_states(job, replayable(job, dates, last.as_of))]
        later = prepare(hindsight(job, run.run_id, dates, last.as_of), run)
        steps.validate_inputs(later)
        snapshots = []
        for number, as_of in enumerate(dates, 1):
            note(f"Replaying date {number} of {len(dates)}: {as_of}")
            snapshots.append(prepare(steps.take_snapshot(job, run.run_id, as_of), run))
            with run.timing("replay"):
                steps.replay_shard.on_shards(snapshots[-1], later, steps.calibrate(snapshots[-1]))
        steps.publish_backtest(job, run, snapshots)
        return leave_summary("backtest", summaries.backtest(job.home))
