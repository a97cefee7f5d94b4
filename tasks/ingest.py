"""Reading the files that are new or changed, and entering them in the log of loads."""

import re
from collections.abc import Collection
from contextlib import ExitStack
from difflib import get_close_matches
from itertools import groupby
from typing import Any

from cardlimits.config.locations import Location
from cardlimits.console import note, progress, warn
from cardlimits.errors import InputError, masked
from cardlimits.ingest import deduplication
from cardlimits.ingest.deliveries import Delivery, archive_of, deliveries_due, departed, still_being_written
from cardlimits.ingest.finished import clear_notes, finished_load, note_finished
from cardlimits.ingest.listing import is_in_reach, list_files, on_disk
from cardlimits.ingest.loading import load_file
from cardlimits.ingest.outcome import Reading
from cardlimits.tasks.base import task
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.kept import digest
from cardlimits.warehouse.run_state.loads import LoadEntry

STRAYS_NAMED = 20


@task(task_run_name="find new files")
def find_deliveries(job: Job, extracts: Location, damaged: Collection[int] = ()) -> list[Delivery]:
    """The files to read. Those of the `damaged` loads are among them, if they are still in the extracts."""
    with job.home.run_state() as state:
        return deliveries_due(state, extracts, job.settings, damaged)


def _batch_name(parameters: dict[str, Any]) -> str:
    first, *others = parameters["batch"]
    name = re.sub(r"(?i)((?:acc|card|cust)\w*=)[^/]*", r"\1...", masked(first.extract.full_name))
    return f"read {name} and {len(others)} more" if others else f"read {name}"


@task(task_run_name=_batch_name)
def read_files(job: Job, batch: list[Delivery], may_be_out_of_reach: bool) -> list[tuple[LoadEntry, Reading]]:
    """Store the rows of a batch of files. A cluster's worker that cannot see the extracts reads none."""
    if may_be_out_of_reach and not all(is_in_reach(each.extract) for each in batch):
        return []
    loaded = []
    with job.connect_as_worker() as db:
        for _, same_file in groupby(batch, lambda delivery: delivery.extract.path):
            with ExitStack() as stack:
                path = None
                for delivery in same_file:
                    with db.session() as session:
                        if not (load := finished_load(job, session, delivery)):
                            path = path or stack.enter_context(on_disk(delivery.extract, job.home.scratch))
                            load = load_file(job, session, delivery, path)
                            note_finished(job, delivery, *load)
                    loaded.append(load)
    return loaded


@task(task_run_name="record loads")
def record_loads(
    job: Job, extracts: Location, deliveries: list[Delivery], loaded: list[tuple[LoadEntry, Reading]], is_complete: bool
) -> None:
    """Enter the files that were read, and mark duplicate rows. `is_complete` says that every file due was read."""
    unsettled = still_being_written(extracts, [each.extract for each in deliveries], job.settings)
    new, day_counts, restamped, stamps = [], [], [], {}
    for delivery, (entry, reading) in zip(deliveries, loaded, strict=True):
        if delivery.extract.name in unsettled:
            warn(f"{entry.file} is still being written, and is left for the next run.")
            continue
        stamps[delivery.extract.name] = entry.stamp
        if entry.load_id == delivery.load_id:
            new.append(entry)
            day_counts += reading.day_counts
        else:
            restamped.append(entry)
    with job.home.run_state() as state:  # an archive that has come again may no longer hold some of its files
        present = {entry.file for entry, _ in loaded}
        others = [each for each in state.loads.live() if is_complete and each.file not in present]
    gone = [each.file for each in others if stamps.get(archive_of(each.file) or "", each.stamp) != each.stamp]
    deduplication.record(job.home, job.settings, new, day_counts, restamped, gone, retries_blocked=is_complete)
    clear_notes(job)


@task(task_run_name="look for files that have left")
def record_departures(job: Job, extracts: Location) -> None:
    """Note which loaded files have left the extracts, and take them out of use under `mirror`. Name any new stray."""
    listing = list_files(extracts, job.settings.files)
    _name_strays(job, listing.strays)
    with job.home.run_state() as state:
        gone, live = departed(state.loads.entries(), listing.files), state.loads.live()
        mirrored = [each for each in gone if each.feed in job.settings.mirror]
        waiting = {
            each.extract.feed for each in (deliveries_due(state, extracts, job.settings, ()) if mirrored else [])
        }
    gone_ids = {each.load_id for each in gone}
    # An empty folder is more likely a lost mount than a table with no rows. A file that waits may be the replacement.
    listed = {each.feed for each in live if each.load_id not in gone_ids}
    withdrawn = [each.file for each in mirrored if each.feed in listed - waiting]
    for feed in sorted({each.feed for each in mirrored} - listed - waiting):
        warn(f"{feed}/ is empty. Its loaded files stay in use, although mirror names it.")
    if withdrawn:
        progress(f"Withdrawing {len(withdrawn):,} file(s) that have left the extracts")
        deduplication.record(job.home, job.settings, [], [], [], withdrawn, retries_blocked=False)
    noted = {each.load_id for each in live if each.has_left}
    with job.home.editing() as state:
        state.loads.update(gone_ids - noted, has_left=True)
        state.loads.update(noted - gone_ids, has_left=False)


def _name_strays(job: Job, strays: list[str]) -> None:
    """A name can hold an account's id, so only its digest is kept, and it stays out of the warning, which is stored."""
    with job.home.run_state() as state:
        named = state.loads.strays() if strays else set()
    if new := [name for name in strays if digest(name) not in named]:
        more = f" and {len(new) - STRAYS_NAMED:,} more" if len(new) > STRAYS_NAMED else ""
        warn(
            f"{len(new):,} file(s) or folder(s) belong to no feed, and are not read. If a feed needs one, move it to "
            "that feed's folder, or add its name to the setting `files`."
        )
        note(f"  They are: {', '.join(map(repr, new[:STRAYS_NAMED]))}{more}")
        with job.home.editing() as state:
            state.loads.enter_strays(list(map(digest, new)))


@task(task_run_name="withdraw {file}")
def withdraw_file(job: Job, file: str, can_recount: bool) -> LoadEntry:
    """Take a load out of use. Its entry stays, so that the same bytes are not loaded again.

    While other loads are damaged, the search for duplicates is left to the run that finds them all whole.
    """
    with job.home.editing() as state:
        entries = state.loads.entries()
        named = [entry for entry in entries if entry.file == file]
        if not named:
            nearest = get_close_matches(file, [entry.file for entry in entries], n=1, cutoff=0)
            hint = f"Did you mean {nearest[0]}?" if nearest else "Nothing is loaded."
            raise InputError(f"{file} is not the name of a file in `loads`. {hint}")
        *earlier, entry = named
        replace_by_id = deduplication.feeds_replaced_by_id(state)
        state.loads.update([each.load_id for each in earlier], status="replaced")
        state.loads.update([entry.load_id], status="withdrawn")
        if can_recount:
            deduplication.recount(job.home, state, replace_by_id, changed_feeds={entry.feed})
        else:
            state.loads.update([each.load_id for each in entries if each.feed == entry.feed], compared_with=None)
    return entry
