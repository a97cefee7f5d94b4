"""The backfill: a refresh of each date in a range, as a subflow."""

from datetime import date
from pathlib import Path

import prefect

from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.console import note, progress
from cardlimits.flows.base import flow
from cardlimits.flows.refresh import compute_date
from cardlimits.flows.steps import ingest_extracts, locked_warehouse, recorded_run, recover_warehouse, tidy_and_send
from cardlimits.orchestration.reporting import is_under_prefect
from cardlimits.report import summaries
from cardlimits.tasks.plan import DateState, date_range, plan_dates
from cardlimits.tasks.publish import publish_loads
from cardlimits.warehouse import DEFAULT_HOME
from cardlimits.warehouse.job import Job


@flow(name="cardlimits-backfill", flow_run_name="backfill {start} to {end}")
def backfill(
    extracts: Location,
    start: date,
    end: date,
    every: str = "month",
    home: Path = DEFAULT_HOME,
    settings: Settings | None = None,
    restate: bool = False,
) -> str:
    """Publish each date of a range that is not yet published, or with `restate` every date."""
    dates = date_range(start, end, every)
    with locked_warehouse("backfill", extracts, home, settings) as job:
        with recorded_run(job, "backfill") as run:
            recover_warehouse(job, run, extracts, is_restating=restate)
            ingest_extracts(job, run, extracts)
            states = plan_dates(job, dates)
            due = [state for state in states if restate or not state.is_published]
            run.status, run.is_last = "loaded", not due
            publish_loads(job, run)
            tidy_and_send(job, run)
        one_date = backfill_date if is_under_prefect() else backfill_date.fn
        changed = []
        for number, state in enumerate(due, 1):
            progress(f"Date {number} of {len(due)}: {state.as_of}")
            try:
                changed.append(one_date(job, state, is_last=number == len(due)))
            except KeyboardInterrupt:
                same_dates = date_range(state.as_of, end, every) == dates[dates.index(state.as_of) :]
                later_start = f", with --from {state.as_of}" if restate and same_dates else ""
                note(f"{number - 1} of {len(due)} date(s) are done. To resume, run the command again{later_start}.")
                raise
    summary = f"Published {len(due)} date(s); {len(dates) - len(due)} were already published."
    if others := sum(state.has_other_settings for state in states if state not in due):
        summary += f"\n{others} of those were made with other settings. `backfill --restate` recomputes them."
    return summary + summaries.restatements(changed) + summaries.stale_dates(job.home)


# Its name does not start with cardlimits-, or one failure would raise two alerts.
@prefect.flow(name="backfill-date", flow_run_name="date {state.as_of}", validate_parameters=False, persist_result=False)
def backfill_date(job: Job, state: DateState, is_last: bool) -> int | None:
    """Publish and send one date of a backfill, as a run of its own. Counts what a restatement changed."""
    with recorded_run(job, "backfill") as run:
        run.has_checked_files, run.is_last = True, is_last
        compute_date(job, run, state)
        tidy_and_send(job, run)
    return run.recommendations_changed
