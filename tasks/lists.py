"""Keeping only the changes in the accounts files, a month of files at a time.

A daily list repeats nearly all of the one before. So each month's files are reduced once, to their changes and their
balances, and later dates read only those.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from cardlimits.config.feeds import natural_order
from cardlimits.tasks.base import task
from cardlimits.warehouse.account_rows import latest_lists
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.kept import Shelf, digest
from cardlimits.warehouse.loads import FROM_THE_START, STORED_COLUMNS, Load

# Lists that give the date of each account's last change all have rows in every month. They repeat rows, and not days.
MOST_LATER_FILES = 100
NO_TERMS = {"account_id", "effective_on", "balance"}
ROLE_COLUMNS = "load_id bigint, name_order bigint, layout varchar, family varchar, is_own boolean, is_latest boolean"


@dataclass(frozen=True)
class ListMonth:
    """The accounts files whose last row is in one month."""

    last_day: date
    loads: list[Load]


def list_months(snapshot: Snapshot) -> list[ListMonth]:
    """A snapshot's accounts files, month by month."""
    dated = [
        (max(day for day in load.days if day <= snapshot.as_of), load)
        for load in snapshot.loads
        if load.feed == "accounts"
    ]
    dated.sort(key=lambda each: each[0])
    months = [list(same) for _, same in groupby(dated, lambda each: each[0].replace(day=1))]
    return [ListMonth(same[-1][0], [load for _, load in same]) for same in months]


def supply_account_changes(snapshot: Snapshot, db: Database, shards: list[int]) -> None:
    """Supply the shards' `account_changes` in place of the stored account rows."""
    day = _last_listed_day(list_months(snapshot))
    files = [snapshot.part("account_changes", shard, day) for shard in shards]
    db.parquet("stored_accounts", files, STORED_COLUMNS, may_differ=False)


@task(task_run_name="read lists {snapshot.as_of} shard {shard}")
def thin_lists(snapshot: Snapshot, shard: int) -> None:
    """Find or make the changes and the balances of each month's accounts files, and then the changes of all months."""
    months, latest = list_months(snapshot), set(latest_lists(snapshot.loads, snapshot.as_of))
    everything = [load for month in months for load in month.loads]
    first_key, last_key = snapshot.key_range(shard)
    with snapshot.open(shard) as shard_db:
        shard_db.parameters = {"first_key": first_key, "last_key": last_key}
        for month in months:
            first_day, own = month.last_day.replace(day=1), {load.load_id for load in month.loads}
            days = {first_day + timedelta(offset) for offset in range(month.last_day.day)}
            # A row repeats the day before only if no other file has one between them.
            others = [load for load in everything if load.load_id not in own and load.has_rows_on(days)]
            is_whole = len(others) <= MOST_LATER_FILES
            read = [*month.loads, *others] if is_whole else month.loads
            granting = _granting(month, read, everything) if is_whole else []
            with _session(shard_db, snapshot.shelf(shard, month.last_day), first_day if is_whole else date.max) as db:
                db.parquet("stored_accounts", [load.rows_file for load in read], STORED_COLUMNS)
                db.parquet("stored_expiries", [load.rows_file for load in granting], STORED_COLUMNS)
                _supply_roles(db, read, own, latest)
                db.build("lists/month_changes")
                db.build("lists/month_balances")
        changes = [snapshot.part("month_changes", shard, month.last_day) for month in months]
        if len(months) > 2:
            *past, last = months
            # The last month's files can be dated back, among the days of the past.
            whole_to = min(past[-1].last_day, *(load.first_day - timedelta(1) for load in last.loads))
            with _session(shard_db, snapshot.shelf(shard, past[-1].last_day), FROM_THE_START, whole_to) as db:
                _supply_changes(db, changes[:-1], past, latest)
                db.build("lists/past_changes")
            changes = [snapshot.part("past_changes", shard, past[-1].last_day), changes[-1]]
        with _session(shard_db, snapshot.shelf(shard, _last_listed_day(months)), FROM_THE_START) as db:
            _supply_changes(db, changes, months, latest)
            db.build("lists/account_changes")


@contextmanager
def _session(shard_db: Database, shelf: Shelf, whole_from: date, whole_to: date = date.max) -> Iterator[Database]:
    """Open a session for the rows known by the shelf's day. It will be given every row of the days that are whole."""
    with shard_db.session() as db:
        db.shelf = shelf
        db.parameters = shard_db.parameters | {"as_of": shelf.day, "whole_from": whole_from, "whole_to": whole_to}
        yield db


def _supply_changes(db: Database, files: list[Path], months: list[ListMonth], latest: set[int]) -> None:
    """Supply the files of these months' changes, in place of their stored rows."""
    for name in ("stored_accounts", "stored_expiries"):
        db.parquet(name, files, STORED_COLUMNS, may_differ=False)
    loads = [load for month in months for load in month.loads]
    _supply_roles(db, loads, {load.load_id for load in loads}, latest)


def _last_listed_day(months: list[ListMonth]) -> date:
    """The day under which the changes of all months are kept, so that dates share them until more rows come."""
    return months[-1].last_day if months else FROM_THE_START


def _granting(month: ListMonth, read: Sequence[Load], everything: Sequence[Load]) -> list[Load]:
    """The files with temporary limits: those of any earlier day, if one of the month's can repeat a limit silently."""
    is_silent = any("credit_limit" in load.columns and "limit_expires_on" not in load.columns for load in month.loads)
    earlier = [load for load in everything if load.first_day <= month.last_day]
    return [load for load in (earlier if is_silent else read) if "limit_expires_on" in load.columns]


def _supply_roles(db: Database, loads: Sequence[Load], own: set[int], latest: set[int]) -> None:
    family_of = _families({load.columns for load in loads})
    layout_of = {columns: digest(sorted(columns)) for columns in family_of}
    rows = [
        (
            each.load_id,
            place,
            layout_of[each.columns],
            family_of[each.columns],
            each.load_id in own,
            each.load_id in latest,
        )
        for place, each in enumerate(sorted(loads, key=lambda load: natural_order(load.file)))
    ]
    db.lookup("list_roles", ROLE_COLUMNS, rows)


def _families(layouts: set[frozenset[str]]) -> dict[frozenset[str], str]:
    """A name for each set of layouts that share terms. A file of statuses does not interrupt a run of equal limits."""
    if frozenset() in layouts:  # format 1 did not record a file's columns
        return dict.fromkeys(layouts, "")
    families: list[frozenset[str]] = []
    for terms in (layout - NO_TERMS for layout in layouts):
        families = [each for each in families if not each & terms] + [
            terms.union(*(each for each in families if each & terms))
        ]
    return {layout: min((min(each) for each in families if each & layout), default="") for layout in layouts}
