"""The runs of stages with which every flow begins. Imports are late for the reason given in `order`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cardlimits.console import note
from cardlimits.intake.landing import check_extracts
from cardlimits.settings import Settings, flow_settings
from cardlimits.tasks import deliveries, erase, ingest, match, send, validate
from cardlimits.tasks.runner import call, on_cluster, on_each, on_shards
from cardlimits.urls import Location
from cardlimits.warehouse.demo import is_demo, keep_demo_apart
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.runs import Run, counted_in_last_run


@contextmanager
def warehouse_held(command: str, extracts: Location, home: Path, settings: Settings | None) -> Iterator[Job]:
    job = Job(Home(Path(home).resolve()), flow_settings(settings))
    check_first_extracts(job.home, extracts)
    with job.home.writing(command):
        keep_demo_apart(job.home, extracts)
        call(erase.finish_erasing, job)
        yield job
        finish(job)


def finish(job: Job) -> None:
    with counted_in_last_run(job.home):
        call(erase.expire_history, job)
        call(send.send_results, job)


def check_first_extracts(home: Home, extracts: Location) -> None:
    """A mistyped folder makes no warehouse. Where there is one, the run must fail in it, so that monitors see that."""
    if not home.ledger_file.exists() or is_demo(home):
        check_extracts(extracts)


def read_files(job: Job, extracts: Location) -> None:
    arrivals = call(deliveries.find_deliveries, job, extracts)
    if arrivals.deliveries:
        note(f"Reading {len(arrivals.deliveries):,} file(s)")
    _load(job, extracts, arrivals, is_first_pass=True)
    if not arrivals.deliveries:
        return
    # Only now are all of a feed's signs known, and a file may have been read with others.
    again = call(deliveries.find_deliveries, job, extracts, only_wrong_signs=True)
    if again.deliveries:
        _load(job, extracts, again, is_first_pass=False)


def _load(job: Job, extracts: Location, arrivals: deliveries.Arrivals, is_first_pass: bool) -> None:
    batches = arrivals.batches()
    ingested = on_cluster(ingest.ingest_files_in_reach, job, batches) if job.settings.dask_scheduler else []
    if not (ingested and all(ingested)):
        if ingested:
            note("The cluster's workers cannot see the extracts, so they are read here.")
        ingested = on_each(ingest.ingest_files, job, batches)
    unsettled = call(deliveries.unsettled_files, job, extracts, arrivals)
    call(ingest.record_loads, job, arrivals, ingested, unsettled, is_first_pass)


def ingest_extracts(job: Job, run: Run, extracts: Location) -> None:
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
