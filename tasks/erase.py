"""Erasing forgotten accounts and expired history.

An erasure is entered in the run state first, and marked as done last. Every step between can be repeated, and every run
begins by finishing any that a kill cut short.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from cardlimits.config.settings import Settings
from cardlimits.config.time_zones import today_in
from cardlimits.console import note
from cardlimits.destinations.parts import Partition, published_partitions
from cardlimits.errors import InputError
from cardlimits.ingest import deduplication
from cardlimits.tasks.base import task
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.checksum_log import update_checksums
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.files import remove
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.keys import key_of
from cardlimits.warehouse.lines import supply_line_members
from cardlimits.warehouse.loads import STORED_COLUMNS, Tally, files_in_use, live_loads, store_rows
from cardlimits.warehouse.redaction import redaction
from cardlimits.warehouse.results import has_results, published_days, supply_results
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.loads import LoadEntry
from cardlimits.warehouse.tables import BY_ACCOUNT

# The forecast is fitted as of the last month's end, and the first bills and holds reach back two months more.
# The highest balance is sought three months further back than the year.
MARGIN_DAYS = 100


@task(task_run_name="forget accounts")
def enter_forgotten(job: Job, account_ids: Sequence[str], destinations: list[str]) -> int:
    """Record that accounts are to be erased, here and at destinations, with every credit line that they were ever on.

    Returns how many other accounts and lines that takes in.
    """
    named = {key_of(each) for each in account_ids}
    with job.reading() as db:
        if not has_results(db):
            supply_results(db, [])
        db.verify([part.path for part in db.parts])  # since an erasure that is entered must be finished
        supply_line_members(db, live_loads(job.home, db), date.max, job.settings.timezone)
        db.build("erase/connected_accounts", keys=sorted(named))
        keys = [key for (key,) in db.execute("from connected_accounts")]
        if db.build("erase/ambiguous_lines"):
            raise InputError(
                "An id on an account's credit line is also the id of another line or of its account, so nothing was "
                "erased. Tell them apart under [expressions.accounts], as in line_id = \"'L' || line_id\", and refresh."
            )
        _refuse_unknown(account_ids, _unknown(job.home, db, named))
    with job.home.editing() as state:
        state.erasures.forget(keys, destinations if job.home.results_file.exists() else [])
    return len(keys) - len(named)


def _unknown(home: Home, db: Database, keys: set[int]) -> set[int]:
    """Those of these keys that are of no account or line. The places that cost least to search come first."""
    keys = keys - set(RunState(db).erasures.entered().account_keys)
    db.parquet("all_rows", sorted((home.root / "loads").glob("[0-9]*.parquet")), STORED_COLUMNS)
    for place in [
        "select account_key from all_rows",
        "select key_of(line_id) from all_rows where line_id is not null",
        *(f"select key_of({column}) from results.{name}" for name in BY_ACCOUNT for column in BY_ACCOUNT[name]),
    ]:
        if keys:
            statement = (
                f"select distinct key from ({place}) as found (key) where key in (select unnest($keys::ubigint[]))"
            )
            keys = keys - {key for (key,) in db.execute(statement, keys=sorted(keys))}
    return keys


def _refuse_unknown(account_ids: Sequence[str], unknown: set[int]) -> None:
    """By their places, since no id may reach a log."""
    if places := [str(place) for place, each in enumerate(account_ids, 1) if key_of(each) in unknown]:
        which = f" as number {', '.join(places[:20])} of the {len(account_ids):,} given" if len(account_ids) > 1 else ""
        raise InputError(
            f"There is no such account{which}, so nothing was erased. Ids are text: leading zeros and case matter."
        )


@task(task_run_name="expire history")
def expire_history(job: Job) -> None:
    """Erase the rows and results that are older than keep_days.

    Counted back from the latest published date, so that a mis-dated file, which blocks, can erase nothing.
    """
    settings = job.settings
    if settings.keep_days is None:
        return
    with job.home.reading() as db:
        if not (dates := published_days(db)):
            return
        latest = min(max(dates), today_in(settings.timezone))
        # Whole months of rows, since matches are kept by the month.
        kept_from = (latest - timedelta(max(settings.keep_days, days_needed(settings)))).replace(day=1)
        first_days = [load.first_day for load in live_loads(job.home, db) if load.feed != "accounts"]
    if any(day < kept_from for day in first_days):
        note(f"Erasing rows from before {kept_from}")
        with job.home.editing() as state:
            state.erasures.expire(kept_from)
        finish_erasing.fn(job)
    first_date = latest - timedelta(max(settings.keep_days, settings.lookback_days))
    if min(dates) < first_date:
        note(f"Erasing results from before {first_date}")
        with job.publishing(erases=True) as draft:
            draft.drop_dates([day for day in dates if day < first_date])
            draft.delete("backtest", "as_of < $day", day=first_date)


def days_needed(settings: Settings) -> int:
    """How far back a date's result looks."""
    rules = (settings.cooling_off_days, settings.undo_cut_days, settings.min_history_days)
    return max(settings.lookback_days, 365, *rules, settings.trim_dormant_after_days or 0) + MARGIN_DAYS


@task(task_run_name="finish erasing")
def finish_erasing(job: Job) -> None:
    """Carry out the recorded erasures in every file. It can be run again after a crash."""
    home = job.home
    with home.run_state() as state:
        due, entries = state.erasures.entered(), state.loads.entries("loaded", "blocked")
    if due.is_done:
        return
    with job.connect() as db:
        db.parameters |= {"keys": due.account_keys, "kept_from": due.kept_from}
        shortened = [each for entry in entries if (each := _without_erased_rows(home, db, entry))]
    _recount(job, shortened)
    _delete_unentered_files(home)
    if due.is_forgetting:
        _redact(home)
    if home.results_file.exists():
        _erase_from_results(job, due.account_keys if due.is_forgetting else [])
    with home.editing() as state:
        state.erasures.mark_done()


def _erase_from_results(job: Job, keys: list[int]) -> None:
    with job.publishing(erases=True) as draft:
        db = draft.db
        draft.delete("runs", "coalesce(message, warnings) is not null")  # the run state has their words as they are now
        if keys:
            before = published_partitions(db, BY_ACCOUNT)
            db.lookup("forgotten", "account_key ubigint", [(key,) for key in keys])
            for name, columns in BY_ACCOUNT.items():
                draft.delete(name, " or ".join(f"key_of({column}) in (from forgotten)" for column in columns))
            _note_erased_partitions(job.home, before, published_partitions(db, BY_ACCOUNT))


def _note_erased_partitions(home: Home, before: list[Partition], after: list[Partition]) -> None:
    later = {(each.table, each.as_of): each.digest for each in after}
    pairs = {(each.digest, later.get((each.table, each.as_of))) for each in before}
    with home.editing() as state:
        state.erasures.enter_later_digests(pairs)


def _redact(home: Home) -> None:
    with home.editing() as state:
        state.redact(redaction(state).apply)
    remove(home.root / "report.html")  # the demo's, which lists accounts


def _without_erased_rows(home: Home, db: Database, entry: LoadEntry) -> LoadEntry | None:
    """Store what is left of a load under a new name, if it loses any row."""
    if not home.load_file(entry.rows_file).exists():
        return None
    db.parquet("erasable", [home.load_file(entry.rows_file)])
    # Account rows never expire, since the oldest may still be in force.
    can_expire = entry.status == "loaded" and entry.feed != "accounts"
    given: dict[str, Any] = {"can_expire": can_expire, "last_day": max(entry.days, default=date.max)}
    statement = f"select count(*) = (select count(*) from erasable) from ({db.sql('erase/surviving_rows')})"
    if db.value(statement, **given):
        return None
    draft = home.scratch / "surviving_rows.parquet"
    db.write("erase/surviving_rows", draft, **given)
    return replace(entry, rows_file=store_rows(home, entry.load_id, draft))


def _delete_unentered_files(home: Home) -> None:
    """All that was made from the erased rows goes, with anything that a killed run left behind."""
    with home.run_state() as state:
        entered, checksums = files_in_use(home, state.db), state.checksums(home)
    for folder in ROW_FOLDERS:
        for path in set((home.root / folder).iterdir()) - entered:
            remove(path)
    update_checksums(home, struck_out=[path for path in checksums if not path.exists()])


def _recount(job: Job, entries: list[LoadEntry]) -> None:
    """The rows that are gone from a load count as filtered."""
    with job.home.editing() as state:
        for entry in entries:
            state.db.parquet("typed_rows", [job.home.load_file(entry.rows_file)])
            [left] = state.db.rows(Tally, state.db.sql("ingest/tally"))
            state.loads.update(
                [entry.load_id],
                rows_file=entry.rows_file,
                rows_filtered=entry.rows_read - left.rows_read,
                rows_rejected=left.rows_rejected,
                days=left.days,
                compared_with=None,
                conflict=None,
            )
        replace_by_id = deduplication.feeds_replaced_by_id(state)
        deduplication.recount(job.home, state, replace_by_id, changed_feeds={entry.feed for entry in entries})
