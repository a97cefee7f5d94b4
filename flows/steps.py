"""The steps that the flows share."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import duckdb

from cardlimits.config.loading import flow_settings
from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.console import progress, warn
from cardlimits.ingest.deliveries import Delivery, in_batches, reading_progress
from cardlimits.ingest.finished import note_of
from cardlimits.ingest.listing import check_extracts
from cardlimits.ingest.outcome import Reading
from cardlimits.tasks.base import map_items, map_shards
from cardlimits.tasks.clean_up import clean_up_files
from cardlimits.tasks.erase import expire_history, finish_erasing
from cardlimits.tasks.evidence import complete_older_batches
from cardlimits.tasks.ingest import find_deliveries, read_files, record_departures, record_loads
from cardlimits.tasks.lines import join_lines
from cardlimits.tasks.lists import thin_lists
from cardlimits.tasks.match import match_shard
from cardlimits.tasks.prepare import prepare_shard
from cardlimits.tasks.recover import check_files, refuse_damaged_loads, relist_duplicates, renew_day_checksums
from cardlimits.tasks.send import send_results
from cardlimits.tasks.validate import compare_settings, report_checks, validate_loads
from cardlimits.warehouse.checksum_log import record_checksums
from cardlimits.warehouse.demo import is_demo, keep_demo_apart
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.run_state.loads import LoadEntry
from cardlimits.warehouse.runs import Run, recorded


@contextmanager
def locked_warehouse(command: str, extracts: Location, home: Path, settings: Settings | None) -> Iterator[Job]:
    """Hold the warehouse's lock, making the warehouse if there is none."""
    job = Job(Home(Path(home).resolve()), flow_settings(settings))
    check_first_extracts(job, extracts)
    with job.writing(command):
        keep_demo_apart(job.home, extracts)
        yield job


def check_first_extracts(job: Job, extracts: Location) -> None:
    """Refuse a mistyped folder before it makes a warehouse. Where there is one, the run fails in it, for monitors."""
    if not job.home.state_file.exists() or is_demo(job.home):
        check_extracts(extracts, job.settings.files)


@contextmanager
def recorded_run(job: Job, command: str) -> Iterator[Run]:
    """Enter a run in the log. However it ends, its new files get checksums and Prefect is shown its checks."""
    with recorded(job.home, command, job.settings) as run:
        try:
            yield run
        finally:
            if run.has_checked_files:  # or a damaged file could be taken for a new one
                with suppress(OSError, duckdb.Error):  # on a full disk, the next run reads these files through instead
                    record_checksums(job.home)
                report_checks(job, run.run_id)


def recover_warehouse(job: Job, run: Run, extracts: Location | None, is_restating: bool = False) -> None:
    """Check the warehouse's files, and read any damaged load again. Then finish what an earlier run left undone."""
    damaged = check_files(job, run.run_id, is_restating)
    if damaged and extracts:
        _reload(job, extracts, damaged)
    finish_earlier_work(job, run, damaged)


def finish_earlier_work(job: Job, run: Run, damaged: list[LoadEntry]) -> None:
    """Finish what a kill or an upgrade left undone, unless one of the `damaged` loads is still in use."""
    if damaged:
        refuse_damaged_loads(job.home, damaged)
    run.has_checked_files = True
    relist_duplicates(job)
    renew_day_checksums(job)
    finish_erasing(job)
    complete_older_batches(job)


def tidy_and_send(job: Job, run: Run) -> None:
    """End a run: delete what is no longer needed or may no longer be kept, and send the results."""
    clean_up_files(job)
    if run.is_last:  # or a backfill would erase rows that its later dates need
        expire_history(job)
    send_results(job, must_arrive=run.is_last)


def ingest_extracts(job: Job, run: Run, extracts: Location) -> None:
    """Load the new files, and check them and the settings."""
    compare_settings(job, run.run_id)
    load_new_files(job, extracts)
    validate_loads(job, run.run_id)


def load_new_files(job: Job, extracts: Location, is_inspected: bool = False) -> dict[str, Reading]:
    """Load the files that are new or changed, and return what came of reading each."""

    def found() -> list[Delivery]:
        return [replace(each, is_inspected=is_inspected) for each in find_deliveries(job, extracts)]

    deliveries = found()
    readings = _load(job, extracts, deliveries, is_complete=True)
    # Only now are all of a feed's signs known, and a file may have been read with others.
    if deliveries and (again := [each for each in found() if each.is_unusable]):
        readings |= _load(job, extracts, again, is_complete=False)
    record_departures(job, extracts)
    return readings


def match_and_prepare(snapshot: Snapshot) -> Snapshot:
    """Take a snapshot's rows as far as its purchases and accounts."""
    map_shards(match_shard, snapshot)
    map_shards(thin_lists, snapshot)
    join_lines(snapshot)
    map_shards(prepare_shard, snapshot)
    return snapshot


def _reload(job: Job, extracts: Location, damaged: list[LoadEntry]) -> None:
    """All of them or none, since entering one compares it with the others."""
    deliveries = [
        each for each in find_deliveries(job, extracts, {each.load_id for each in damaged}) if each.is_unusable
    ]
    found = [delivery.earlier for delivery in deliveries]
    refuse_damaged_loads(job.home, [each for each in damaged if each not in found])
    warn(f"{job.home.load_file(damaged[0].rows_file)} was missing or damaged, and is read again from the extracts.")
    _load(job, extracts, deliveries, is_complete=False)
    for each in damaged:
        job.home.load_file(each.rows_file).unlink(missing_ok=True)


def _load(job: Job, extracts: Location, deliveries: list[Delivery], is_complete: bool) -> dict[str, Reading]:
    batches, cluster, loaded = in_batches(deliveries), job.settings.dask_scheduler, []
    so_far = partial(reading_progress, batches)
    if batches:
        kept = sum(note_of(job, each).exists() for each in deliveries)
        progress(
            f"Reading {len(deliveries) - kept:,} file(s)" + (f"; a stopped run finished {kept:,} more" if kept else "")
        )
        loaded = map_items(read_files, job, batches, bool(cluster), cluster=cluster, in_words=so_far)
    if not all(loaded):
        progress("The cluster's workers cannot see the extracts, so they are read here.")
        loaded = map_items(read_files, job, batches, False, cluster=None, in_words=so_far)
    record_loads(job, extracts, deliveries, list(chain(*loaded)), is_complete)
    return {entry.file: reading for entry, reading in chain(*loaded)}
