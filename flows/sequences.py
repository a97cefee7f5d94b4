"""The runs of stages with which every flow begins. Imports are late for the reason given in `order`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cardlimits.console import note
from cardlimits.settings import Settings, load_settings
from cardlimits.tasks import ingest, match, validate
from cardlimits.tasks.runner import call, on_each, on_shards
from cardlimits.warehouse.demo import keep_demo_apart
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.runs import Run


@contextmanager
def warehouse_held(command: str, extracts: Path, home: Path, settings: Settings | None) -> Iterator[Job]:
    job = Job(Home(Path(home).resolve()), settings or load_settings())
    ingest.check_extracts(Path(extracts))
    with job.home.writing(command):
        keep_demo_apart(job.home, Path(extracts))
        yield job


def ingest_extracts(job: Job, run: Run, extracts: Path) -> None:
    with run.timing("ingest"):
        deliveries = call(ingest.find_deliveries, job, Path(extracts).resolve())
        if deliveries:
            note(f"Reading {len(deliveries):,} file(s)")
        entries = on_each(ingest.ingest_file, job, deliveries)
        call(ingest.record_loads, job, deliveries, entries)
    with run.timing("validate"):
        call(validate.validate_loads, job, run.run_id)


def match_and_prepare(snapshot: Snapshot, run: Run) -> Snapshot:
    from cardlimits.tasks import prepare

    with run.timing("match"):
        on_shards(match.match_shard, snapshot)
    with run.timing("prepare"):
        on_shards(prepare.prepare_shard, snapshot)
    return snapshot
