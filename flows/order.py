"""The order of the stages in each flow. `pipeline` makes Prefect flows of these; --direct calls them as they are.

The stages that need NumPy or SciPy are imported where they are used, so that a run with nothing new is quick.
"""

from datetime import date
from pathlib import Path

from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.console import note
from cardlimits.flows.steps import carried_on, ingest_extracts, locked_warehouse, match_and_prepare, whole_run
from cardlimits.report import summaries
from cardlimits.report.experiment import trial_summary
from cardlimits.tasks import plan, publish, validate
from cardlimits.tasks.runner import call, on_shards
from cardlimits.warehouse import DEFAULT_HOME
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.runs import Run, recorded


def refresh(
    extracts: Location, home: Path = DEFAULT_HOME, settings: Settings | None = None, as_of: date | None = None
) -> str:
    """Load new files and publish limits for one date, by default the last in the data."""
    with locked_warehouse("refresh", extracts, home, settings) as job:
        with whole_run(job, "refresh", extracts) as run:
            ingest_extracts(job, run, extracts)
            [state] = call(plan.plan_dates, job, [as_of] if as_of else None)
            if state.is_current:
                run.as_of, run.input_hash, run.status = state.as_of, state.input_hash, "unchanged"
                call(publish.publish_loads, job, run)
                summary = f"Nothing new: the limits published for {state.as_of} are up to date."
            else:
                _compute_date(job, run, state)
                summary = summaries.portfolio(job.home, state.as_of, job.settings)
        return summary + summaries.stale_dates(job.home)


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
    dates = plan.date_range(start, end, every)
    with locked_warehouse("backfill", extracts, home, settings) as job:
        with whole_run(job, "backfill", extracts) as run:
            ingest_extracts(job, run, extracts)
            states = call(plan.plan_dates, job, dates)
            due = [state for state in states if restate or not state.is_published]
            run.status, run.is_last = "loaded", not due
            call(publish.publish_loads, job, run)
        for number, state in enumerate(due, 1):
            note(f"Date {number} of {len(due)}: {state.as_of}")
            try:
                with recorded(job.home, "backfill", job.settings) as run, carried_on(job, run, damaged=[]):
                    run.is_last = number == len(due)
                    _compute_date(job, run, state)
            except KeyboardInterrupt:
                same_dates = plan.date_range(state.as_of, end, every) == dates[dates.index(state.as_of) :]
                later_start = f", with --from {state.as_of}" if restate and same_dates else ""
                note(f"{number - 1} of {len(due)} date(s) are done. To resume, run the command again{later_start}.")
                raise
        summary = f"Published {len(due)} date(s); {len(dates) - len(due)} were already published."
        if others := sum(state.has_other_settings for state in states if state not in due):
            summary += f"\n{others} of those were made with other settings. `backfill --restate` recomputes them."
        return summary + summaries.stale_dates(job.home)


def backtest(
    extracts: Location, start: date, end: date, home: Path = DEFAULT_HOME, settings: Settings | None = None
) -> str:
    """At dates one cycle apart, replay the later real purchases against each method's limits."""
    from cardlimits.tasks import fit
    from cardlimits.tasks.backtest import backtest_shard

    with locked_warehouse("backtest", extracts, home, settings) as job:
        with whole_run(job, "backtest", extracts) as run:
            wanted = plan.date_range(start, end, f"{job.settings.statement_days}d")
            ingest_extracts(job, run, extracts)
            dates = call(plan.plan_backtest, job, wanted)
            later = match_and_prepare(call(plan.take_hindsight, job, run.run_id, dates), run)
            with run.timing("validate"):
                call(validate.validate_inputs, later)
            snapshots = []
            for number, as_of in enumerate(dates, 1):
                note(f"Backtesting date {number} of {len(dates)}: {as_of}")
                snapshot = match_and_prepare(call(plan.take_snapshot, job, run.run_id, as_of), run)
                with run.timing("fit"):
                    forecast = call(fit.fit_forecast, snapshot)
                with run.timing("backtest"):
                    on_shards(backtest_shard, snapshot, later, forecast)
                snapshots.append(snapshot)
            with run.timing("publish"):
                call(publish.publish_backtest, job, run, snapshots)
        return summaries.backtest(job.home, job.settings)


def simulate(
    extracts: Location, start: date, end: date, home: Path = DEFAULT_HOME, settings: Settings | None = None
) -> str:
    """Replay history with each month's recommendations applied and carried forward."""
    from cardlimits.tasks import fit
    from cardlimits.tasks.simulate import SimulatedMonth, simulate_shard

    with locked_warehouse("simulate", extracts, home, settings) as job:
        with whole_run(job, "simulate", extracts) as run:
            ingest_extracts(job, run, extracts)
            month_ends = call(plan.plan_simulation, job, start, end)
            later = match_and_prepare(call(plan.take_hindsight, job, run.run_id, list(month_ends)), run)
            with run.timing("validate"):
                call(validate.validate_inputs, later)
            months = []
            for number, (as_of, last_day) in enumerate(month_ends.items(), 1):
                note(f"Preparing month {number} of {len(month_ends)}: {as_of}")
                snapshot = match_and_prepare(call(plan.take_snapshot, job, run.run_id, as_of), run)
                with run.timing("fit"):
                    forecast = call(fit.fit_forecast, snapshot) if job.settings.model == "calibrated" else None
                months.append(SimulatedMonth(snapshot, forecast, last_day))
            with run.timing("simulate"):
                on_shards(simulate_shard, later, months)
            with run.timing("publish"):
                call(publish.publish_simulation, later, run)
        return summaries.simulation(job.home, job.settings)


def evaluate(extracts: Location, since: date, home: Path = DEFAULT_HOME, settings: Settings | None = None) -> str:
    """Compare the treated and held-out accounts that were proposed for a cut on a published date."""
    from cardlimits.tasks.evaluate import evaluate_shard, evaluate_trial, list_participants

    with locked_warehouse("evaluate", extracts, home, settings) as job:
        with whole_run(job, "evaluate", extracts) as run:
            ingest_extracts(job, run, extracts)
            later = match_and_prepare(call(plan.plan_trial, job, run.run_id, since), run)
            with run.timing("validate"):
                call(validate.validate_inputs, later)
            with run.timing("evaluate"):
                design = call(list_participants, later, since)
                on_shards(evaluate_shard, later, design)
                effects = call(evaluate_trial, later, design)
            with run.timing("publish"):
                call(publish.publish_experiment, job, run, since, effects)
        return trial_summary(job.home, since, job.settings.rates_caveat)


def _compute_date(job: Job, run: Run, state: plan.DateState) -> None:
    """From the loaded rows to one date's published results."""
    from cardlimits.tasks import assemble, fit, optimise

    run.as_of, run.input_hash = state.as_of, state.input_hash
    note(f"Matching purchases up to {state.as_of}")
    snapshot = match_and_prepare(call(plan.take_snapshot, job, run.run_id, state.as_of), run)
    with run.timing("validate"):
        call(validate.validate_inputs, snapshot)
    note("Fitting and optimising")
    with run.timing("fit"):
        forecast = call(fit.fit_forecast, snapshot) if job.settings.model == "calibrated" else None
    with run.timing("optimise"):
        shadow_price = optimise.find_shadow_price(snapshot, forecast)
        on_shards(optimise.optimise_shard, snapshot, forecast, shadow_price)
    with run.timing("assemble"):
        call(assemble.assemble_results, snapshot, forecast, shadow_price)
    with run.timing("validate"):
        call(validate.validate_results, snapshot)
    with run.timing("publish"):
        call(publish.publish_date, snapshot, run)
