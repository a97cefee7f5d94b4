"""The runs of stages with which every flow begins. Imports are late for the reason given in `order`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cardlimits.console import note
from cardlimits.settings import Settings, load_settings
from cardlimits.tasks import deliveries, ingest, match, validate
from cardlimits.tasks.runner import call, on_each, on_shards
from cardlimits.warehouse.demo import keep_demo_apart
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.runs import Run


@contextmanager
def warehouse_held(command: str, extracts: Path, home: Path, settings: Settings | None) -> Iterator[Job]:
    job = Job(Home(Path(home).resolve()), settings or load_settings())
    deliveries.check_extracts(Path(extracts))
    with job.home.writing(command):
        keep_demo_apart(job.home, Path(extracts))
        yield job


def read_files(job: Job, extracts: Path) -> None:
    folder = Path(extracts).resolve()
    arrivals = call(deliveries.find_deliveries, job, folder)
    if arrivals.deliveries:
        note(f"Reading {len(arrivals.deliveries):,} file(s)")
    call(ingest.record_loads, job, arrivals, on_each(ingest.ingest_file, job, arrivals.deliveries), is_first_pass=True)
    if not arrivals.deliveries:
        return
    # Only now are all of a feed's signs known, and a file may have been read with others.
    again = call(deliveries.find_deliveries, job, folder, only_wrong_signs=True)
    if again.deliveries:
        call(ingest.record_loads, job, again, on_each(ingest.ingest_file, job, again.deliveries), is_first_pass=False)


def ingest_extracts(job: Job, run: Run, extracts: Path) -> None:
    with run.timing("ingest"):
        read_files(job, extracts)
    with run.timing("validate"):
        call(validate.validate_loads, job, run.run_id)


def match_and_prepare(snapshot: Snapshot, run: Run) -> Snapshot:
    from cardlimits.tasks import prepare

    with run.timing("match"):
        on_shards(match.match_shard, snapshot)
    with run.timing("prepare"):
        on_shards(prepare.prepare_shard, snapshot)
    return snapshot
