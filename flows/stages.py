"""The order of the steps that the flows share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cardlimits.console import note
from cardlimits.settings import Settings, load_settings
from cardlimits.tasks import steps
from cardlimits.tasks.ingest import check_extracts
from cardlimits.tasks.optimise import find_shadow_price
from cardlimits.tasks.plan import DateState
from cardlimits.tasks.runner import logged
from cardlimits.warehouse.demo import keep_demo_apart
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.runs import Run


@contextmanager
def warehouse_held(command: str, extracts: Path, home: Path, settings: Settings | None) -> Iterator[Job]:
    with logged(command):
        job = Job(Home(Path(home).resolve()), settings or load_settings())
        check_extracts(Path(extracts))
        with job.home.writing(command):
            keep_demo_apart(job.home, Path(extracts))
            yield job
            steps.sweep_files(job)


def ingest(job: Job, run: Run, extracts: Path) -> None:
    with run.timing("load"):
        deliveries = steps.find_deliveries(job, Path(extracts).resolve())
        if deliveries:
            note(f"Reading {len(deliveries):,} file(s)")
        steps.record_loads(job, deliveries, steps.load_file.on_each(deliveries, job))
    with run.timing("validate"):
        steps.validate_loads(job, run.run_id)


def prepare(snapshot: Snapshot, run: Run) -> Snapshot:
    with run.timing("match"):
        steps.match_shard.on_shards(snapshot)
    with run.timing("prepare"):
        steps.prepare_shard.on_shards(snapshot)
    return snapshot


def compute_and_publish(job: Job, run: Run, state: DateState) -> None:
    run.as_of, run.input_hash = state.as_of, state.input_hash
    note(f"Matching purchases up to {state.as_of}")
    snapshot = prepare(steps.take_snapshot(job, run.run_id, state.as_of), run)
    with run.timing("validate"):
        steps.validate_inputs(snapshot)
    note("Fitting and optimising")
    with run.timing("calibrate"):
        tuning = steps.calibrate(snapshot) if job.settings.model == "calibrated" else None
    with run.timing("optimise"):
        price = find_shadow_price(
            job.settings, lambda prices: steps.shard_exposures.on_shards(snapshot, tuning, prices)
        )
        steps.optimise_shard.on_shards(snapshot, tuning, price)
        steps.assemble_results(snapshot, tuning, price)
    with run.timing("validate"):
        steps.validate_results(snapshot)
    with run.timing("publish"):
        steps.publish_date(snapshot, run)
