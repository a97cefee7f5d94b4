"""The policy simulation: what acting on each month's recommendations would have done."""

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
from cardlimits.tasks.base import map_shards
from cardlimits.tasks.fit import fit_forecast
from cardlimits.tasks.plan import plan_simulation, take_hindsight, take_snapshot
from cardlimits.tasks.publish import publish_simulation
from cardlimits.tasks.simulate import SimulatedMonth, simulate_shard
from cardlimits.tasks.validate import validate_inputs
from cardlimits.warehouse import DEFAULT_HOME


@flow(name="cardlimits-simulate", flow_run_name="simulate {start} to {end}")
def simulate(
    extracts: Location, start: date, end: date, home: Path = DEFAULT_HOME, settings: Settings | None = None
) -> str:
    """Replay history with each month's recommendations applied and carried forward."""
    with locked_warehouse("simulate", extracts, home, settings) as job, recorded_run(job, "simulate") as run:
        recover_warehouse(job, run, extracts)
        ingest_extracts(job, run, extracts)
        month_ends = plan_simulation(job, start, end)
        later = match_and_prepare(take_hindsight(job, run.run_id, list(month_ends)))
        validate_inputs(later)
        months = []
        for number, (as_of, last_day) in enumerate(month_ends.items(), 1):
            progress(f"Preparing month {number} of {len(month_ends)}: {as_of}")
            snapshot = match_and_prepare(take_snapshot(job, run.run_id, as_of))
            forecast = fit_forecast(snapshot) if job.settings.model == "calibrated" else None
            months.append(SimulatedMonth(snapshot, forecast, last_day))
        map_shards(simulate_shard, later, months)
        publish_simulation(later, run)
        run.status, caveat = "published", portfolio_rates_caveat(later)
        tidy_and_send(job, run)
    return summaries.simulation(job.home, caveat)
