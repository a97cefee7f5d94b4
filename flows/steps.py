"""The runs of stages with which every flow begins. Imports are late for the reason given in `order`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings, flow_settings
from cardlimits.console import note, warn
from cardlimits.ingest import deliveries
from cardlimits.ingest.listing import check_extracts
from cardlimits.tasks import clean_up, erase, ingest, match, recover, send, validate
from cardlimits.tasks.runner import call, on_cluster, on_each, on_shards
from cardlimits.warehouse.checksums import record_checksums
from cardlimits.warehouse.demo import is_demo, keep_demo_apart
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.loads import LoadEntry
from cardlimits.warehouse.runs import Run, recorded


@contextmanager
def locked_warehouse(command: str, extracts: Location, home: Path, settings: Settings | None) -> Iterator[Job]:
    job = Job(Home(Path(home).resolve()), flow_settings(settings))
    check_first_extracts(job.home, extracts)
    with job.home.writing(command):
        keep_demo_apart(job.home, extracts)
        yield job


@contextmanager
def whole_run(job: Job, command: str, extracts: Location | None) -> Iterator[Run]:
    """One run in the run state, from checking the warehouse's files to sending its results.

    Without `extracts`, damaged loads cannot be read again.
    """
    with recorded(job.home, command, job.settings) as run:
        damaged = call(recover.check_files, job, run.run_id)
        if damaged and extracts:
            _reload(job, extracts, damaged)
        with carried_on(job, run, damaged):
            yield run


@contextmanager
def carried_on(job: Job, run: Run, damaged: list[LoadEntry]) -> Iterator[None]:
    """The rest of a run whose files have been checked."""
    if damaged:
        call(recover.refuse_damaged_loads, job.home, damaged)
    try:
        call(recover.relist_duplicates, job)
        call(erase.finish_erasing, job)
        yield
        call(clean_up.clean_up_files, job, run.shard_count)
        if run.is_last:  # or a backfill would erase rows that its later dates need
            call(erase.expire_history, job)
        call(send.send_results, job, run.is_last)
    finally:
        with suppress(OSError, duckdb.Error):  # on a full disk, the next run reads these files through instead
            record_checksums(job.home)


def _reload(job: Job, extracts: Location, damaged: list[LoadEntry]) -> None:
    """All of them or none, since entering one compares it with the others."""
    arrivals = call(deliveries.find_deliveries, job, extracts, only_unusable=True, damaged=damaged)
    found = [delivery.earlier for delivery in arrivals.deliveries]
    call(recover.refuse_damaged_loads, job.home, [each for each in damaged if each not in found])
    warn(f"{job.home.load_file(damaged[0].load_id)} was missing or damaged. {len(damaged):,} file(s) are read again.")
    _load(job, extracts, arrivals, is_first_pass=False)
    for each in damaged:
        job.home.load_file(each.load_id).unlink(missing_ok=True)


def check_first_extracts(home: Home, extracts: Location) -> None:
    """A mistyped folder makes no warehouse. Where there is one, the run must fail in it, so that monitors see that."""
    if not home.state_file.exists() or is_demo(home):
        check_extracts(extracts)


def read_files(job: Job, extracts: Location) -> None:
    arrivals = call(deliveries.find_deliveries, job, extracts)
    if arrivals.deliveries:
        note(f"Reading {len(arrivals.deliveries):,} file(s)")
    _load(job, extracts, arrivals, is_first_pass=True)
    if not arrivals.deliveries:
        return
    # Only now are all of a feed's signs known, and a file may have been read with others.
    again = call(deliveries.find_deliveries, job, extracts, only_unusable=True)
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
    call(validate.compare_settings, job, run.run_id)
    with run.timing("ingest"):
        read_files(job, extracts)
    with run.timing("validate"):
        call(validate.validate_loads, job, run.run_id)


def match_and_prepare(snapshot: Snapshot, run: Run) -> Snapshot:
    from cardlimits.tasks import prepare

    run.shard_count = snapshot.shard_count
    with run.timing("match"):
        on_shards(match.match_shard, snapshot)
    with run.timing("prepare"):
        on_shards(prepare.prepare_shard, snapshot)
    return snapshot
