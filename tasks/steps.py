"""Every step of the pipeline, as a task that retries passing faults but not bad input."""

from cardlimits.tasks import (
    assemble,
    backtest,
    fit,
    ingest,
    match,
    optimise,
    plan,
    prepare,
    publish,
    sweep,
    validate,
)
from cardlimits.tasks.runner import Step
from cardlimits.warehouse import job

find_deliveries = Step(ingest.find_deliveries)
load_file = Step(ingest.load_file)
record_loads = Step(ingest.record_loads)
validate_loads = Step(validate.validate_loads)
date_states = Step(plan.date_states)
take_snapshot = Step(job.take_snapshot)
match_shard = Step(match.match_shard)
prepare_shard = Step(prepare.prepare_shard)
validate_inputs = Step(validate.validate_inputs)
calibrate = Step(fit.calibrate)
shard_exposures = Step(optimise.shard_exposures)
optimise_shard = Step(optimise.optimise_shard)
replay_shard = Step(backtest.replay_shard)
assemble_results = Step(assemble.assemble_results)
validate_results = Step(validate.validate_results)
publish_date = Step(publish.publish_date)
publish_backtest = Step(publish.publish_backtest)
publish_loads = Step(publish.publish_loads)
sweep_files = Step(sweep.sweep_files)
