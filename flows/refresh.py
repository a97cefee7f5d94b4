"""The refresh: from new files to one date's published limits."""

from datetime import date
from pathlib import Path

import numpy as np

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
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.policy import budget
from cardlimits.orchestration.reporting import name_flow_run
from cardlimits.report import summaries
from cardlimits.tasks.assemble import assemble_results, assemble_shard
from cardlimits.tasks.base import map_shards
from cardlimits.tasks.fit import fit_forecast, fit_shard
from cardlimits.tasks.follow import follow_changes
from cardlimits.tasks.optimise import optimise_shard, shard_exposures
from cardlimits.tasks.plan import DateState, plan_dates, take_snapshot
from cardlimits.tasks.publish import publish_date, publish_loads
from cardlimits.tasks.validate import repeat_findings, validate_inputs, validate_restatement, validate_results
from cardlimits.warehouse import DEFAULT_HOME
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.model_inputs import guardrails_of
from cardlimits.warehouse.runs import Run


@flow(name="cardlimits-refresh", flow_run_name="refresh")
def refresh(
    extracts: Location, home: Path = DEFAULT_HOME, settings: Settings | None = None, as_of: date | None = None
) -> str:
    """Load new files and publish limits for one date, by default the last that the feeds have reached."""
    with locked_warehouse("refresh", extracts, home, settings) as job, recorded_run(job, "refresh") as run:
        recover_warehouse(job, run, extracts)
        ingest_extracts(job, run, extracts)
        [state] = plan_dates(job, [as_of] if as_of else None)
        name_flow_run(f"refresh {state.as_of}")
        if state.is_current:
            run.as_of, run.input_hash, run.status = state.as_of, state.input_hash, "unchanged"
            repeat_findings(job, state.as_of, "balances", "contradictions", "spend_lost")
            publish_loads(job, run)
            summary = f"Nothing new: the limits published for {state.as_of} are up to date."
        else:
            compute_date(job, run, state)
            summary = summaries.portfolio(job.home, state.as_of) + summaries.restatements([run.recommendations_changed])
            summary += summaries.local_dates_hint(job, run)
        tidy_and_send(job, run)
        return summary + summaries.awaited_feeds(job) + summaries.stale_dates(job.home)


def compute_date(job: Job, run: Run, state: DateState) -> None:
    """Work out one date and publish it."""
    run.as_of, run.input_hash = state.as_of, state.input_hash
    snapshot = take_snapshot(job, run.run_id, state.as_of)
    decide_limits(snapshot)
    follow_changes(snapshot)
    validate_results(snapshot)
    if state.is_published:
        run.recommendations_changed = validate_restatement(snapshot)
    publish_date(snapshot, run)
    run.status = "published"


def decide_limits(snapshot: Snapshot) -> None:
    """Run the stages from the loaded rows to one date's result tables."""
    progress(f"Matching purchases up to {snapshot.as_of}")
    match_and_prepare(snapshot)
    validate_inputs(snapshot)
    progress("Fitting and optimising")
    forecast = fit_forecast(snapshot) if snapshot.settings.model == "calibrated" else None
    map_shards(fit_shard, snapshot, forecast)
    shadow_price = _shadow_price(snapshot, forecast)
    map_shards(optimise_shard, snapshot, forecast, shadow_price)
    map_shards(assemble_shard, snapshot)
    assemble_results(snapshot, forecast, shadow_price)


def _shadow_price(snapshot: Snapshot, forecast: ForecastParameters | None) -> float:
    settings = snapshot.settings
    if settings.exposure_budget is None:
        return 0.0
    return budget.shadow_price(
        lambda prices: np.sum(map_shards(shard_exposures, snapshot, forecast, prices), axis=0),
        settings.exposure_budget,
        settings.funding_rate,
        guardrails_of(settings),
    )
