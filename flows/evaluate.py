"""The evaluation of a trial: what the cuts did, against the holdout."""

from datetime import date
from pathlib import Path

from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.flows.base import flow
from cardlimits.flows.steps import (
    ingest_extracts,
    locked_warehouse,
    match_and_prepare,
    recorded_run,
    recover_warehouse,
    tidy_and_send,
)
from cardlimits.report.experiment import trial_summary
from cardlimits.report.rates import portfolio_rates_caveat
from cardlimits.tasks.base import map_shards
from cardlimits.tasks.evaluate import evaluate_shard, evaluate_trial, list_participants
from cardlimits.tasks.plan import plan_trial
from cardlimits.tasks.publish import publish_experiment
from cardlimits.tasks.validate import validate_inputs
from cardlimits.warehouse import DEFAULT_HOME


@flow(name="cardlimits-evaluate", flow_run_name="evaluate since {since}")
def evaluate(extracts: Location, since: date, home: Path = DEFAULT_HOME, settings: Settings | None = None) -> str:
    """Compare the treated and held-out accounts that were proposed for a cut on a published date."""
    with locked_warehouse("evaluate", extracts, home, settings) as job, recorded_run(job, "evaluate") as run:
        recover_warehouse(job, run, extracts)
        ingest_extracts(job, run, extracts)
        later = match_and_prepare(plan_trial(job, run.run_id, since))
        validate_inputs(later)
        design = list_participants(later, since)
        map_shards(evaluate_shard, later, design)
        publish_experiment(job, run, since, evaluate_trial(later, design))
        run.status, caveat = "published", portfolio_rates_caveat(later)
        tidy_and_send(job, run)
    return trial_summary(job.home, since, caveat)
