"""Checking the warehouse's files before a run relies on them, and recovering those that are missing or damaged."""

from pathlib import Path

from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.ingest import deduplication
from cardlimits.tasks.base import task
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.checksum_log import update_checksums
from cardlimits.warehouse.checksums import due_in_turn, files_in, is_whole
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import checksum_method, count_days, live_loads
from cardlimits.warehouse.recovery import recover_results
from cardlimits.warehouse.results import input_hashes, published_dates
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.loads import LoadEntry
from cardlimits.warehouse.runs import close_dead_runs
from cardlimits.warehouse.versions import versions


@task(task_run_name="check the warehouse's files")
def check_files(job: Job, run_id: int, is_restating: bool = False) -> list[LoadEntry]:
    """Recover the results, and delete damaged files that can be made again. Returns the loads that must be reloaded."""
    home = job.home
    with home.run_state() as state:
        recorded = state.checksums(home)
        live = {home.load_file(each.rows_file): each for each in state.loads.live()}
    row_files = files_in(home, *ROW_FOLDERS)
    times = {path: path.stat().st_mtime_ns for path in (*row_files, *files_in(home, "published"))}
    checksums = {path: checksum for path, checksum in recorded.items() if path in times}
    update_checksums(home, struck_out=recorded.keys() - checksums.keys())
    # A version's own files are about to be copied into the next.
    due = due_in_turn(checksums, run_id) | {path for version in versions(home) for path in version.iterdir()}
    home.unread.update(checksums)
    retimed = {path for path, checksum in checksums.items() if times[path] != checksum.modified_ns}

    def is_sound(path: Path) -> bool:
        if not is_whole(path, checksums, trusts_times=path not in due):
            return False
        if path in due or path in retimed:
            home.unread.pop(path, None)
        return True

    with home.run_state() as state:
        recover_results(home, state.db, is_sound, job.database_mb, is_restating=is_restating)
    close_dead_runs(home, run_id)
    if lost := sorted(path for path in row_files if path not in live and not is_sound(path)):
        more = f" (and {len(lost) - 1:,} more)" if len(lost) > 1 else ""
        warn(f"{lost[0]}{more} was damaged. It is deleted, and will be worked out again when it is needed.")
        for path in lost:
            path.unlink()
    damaged = [entry for path, entry in live.items() if not is_sound(path)]
    # A restored backup has new times, which would have every later run read all of it through.
    update_checksums(home, struck_out=lost, entered=[path for path in retimed - home.unread.keys() if path.exists()])
    return damaged


@task(task_run_name="check damaged loads")
def refuse_damaged_loads(home: Home, damaged: list[LoadEntry]) -> None:
    """Stop if any of these loads is still in use, and say how to recover it."""
    with home.run_state() as state:
        in_use = {each.load_id for each in state.loads.live()}
    if left := [each for each in damaged if each.load_id in in_use]:
        lines = [f"  {home.load_file(each.rows_file)} held the rows of {each.file}" for each in left[:10]]
        raise InputError(
            "\n".join(
                [
                    f"{len(left):,} file(s) of stored rows are missing or damaged:",
                    *lines,
                    "The published results are unchanged. Put each file back in the extracts and refresh, or restore "
                    "the warehouse from a backup. To do without a file's rows, `cardlimits withdraw` it.",
                ]
            )
        )


@task(task_run_name="check lists of duplicates")
def relist_duplicates(job: Job) -> None:
    """Search a load for duplicates again if its list of them is gone, or was never brought up to date."""
    with job.home.editing() as state:
        loads = live_loads(job.home, state.db)
        lost = {load.load_id for load in loads if load.duplicates_file and not load.duplicates_file.exists()}
        unsearched = lost | state.loads.unsearched()
        if due := [each for each in state.loads.live() if each.load_id in unsearched]:
            state.loads.update([each.load_id for each in due], compared_with=None)
            replace_by_id = deduplication.feeds_replaced_by_id(state)
            deduplication.recount(job.home, state, replace_by_id, changed_feeds={each.feed for each in due})


@task(task_run_name="check the checksums of days")
def renew_day_checksums(job: Job) -> None:
    """Work out every day's checksum again if an upgrade has changed how, so that it makes no date stale."""
    with job.home.reading() as db:
        if RunState(db).loads.checksum_method() == checksum_method():
            return
        current = [each for each in published_dates(db) if not each.is_stale]
    with job.home.editing() as state:
        state.loads.drop_unused_days()
        for load in live_loads(job.home, state.db):
            out_of_use = None if load.feed == "accounts" else load.duplicates_file
            state.loads.enter_days(load.load_id, count_days(state.db, load.load_id, load.rows_file, out_of_use))
        state.loads.enter_checksum_method(checksum_method())
        hashes = input_hashes(state.db, [each.as_of for each in current])
        state.loads.enter_equal_hashes({(each.input_hash, hashes[each.as_of]) for each in current})
