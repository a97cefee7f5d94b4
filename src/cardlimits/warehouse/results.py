"""Reading the published tables from their parts, and what the run state says of the published dates."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

from cardlimits.config.feeds import natural_order
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database, exact_path, literal
from cardlimits.warehouse.manifest import BY_DATE, Part
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.sql_files import step


@dataclass(frozen=True)
class PublishedDate:
    """A row of the table `published_dates`."""

    as_of: date
    published_at: datetime
    is_stale: bool
    input_hash: str
    settings_hash: str


@dataclass(frozen=True)
class DayChecksum:
    """A row of state/day_checksums."""

    known_on: date
    summary: str


def supply_results(db: Database, parts: list[Part]) -> None:
    """Supply the published tables and views, as `results`. A part is opened only once a statement names its table."""
    db.attach(":memory:", "results", write=True)
    db.parts = parts
    for name in tables.PUBLISHED:
        supply_table(db, name, [part for part in parts if part.table == name])
    for name in tables.VIEWS:
        db.defer(name, partial(db.execute, f"create view results.{name} as {step(f'views/{name}').text}"))


def supply_table(db: Database, table: str, parts: Sequence[Part]) -> None:
    """Supply one published table from these parts."""

    def define() -> None:
        db.verify([part.path for part in parts])
        db.connection.execute(f"create or replace view results.{table} as {rows_of(table, parts)}")

    db.defer(table, define)


def keep_to_dates(db: Database, dates: Collection[date]) -> None:
    """Leave all other dates out of the tables that have a row for each account and date, which spares reading them."""
    for name in BY_DATE:
        supply_table(db, name, [part for part in db.parts if part.table == name and part.as_of in dates])


def rows_of(table: str, parts: Sequence[Part]) -> str:
    """The query of these parts' rows. Those that an earlier release wrote may lack the last columns."""
    paths = ", ".join(literal(exact_path(part.path)) for part in parts)
    query = f"from read_parquet([{paths}], hive_partitioning = false, union_by_name = true)"
    return as_declared(table, query if parts else "")


def as_declared(table: str, query: str) -> str:
    """A query's rows with a table's own columns and types. With no query, there are no rows."""
    columns = tables.PUBLISHED[table].columns
    empty = ", ".join(f'null::{column.type} as "{column.name}"' for column in columns)
    typed = ", ".join(f'"{column.name}"::{column.type} as "{column.name}"' for column in columns)
    rows = f"union all by name ({query}\n)" if query else ""
    return f"select {typed} from ((select {empty} limit 0) {rows})"


def has_results(db: Database) -> bool:
    """Whether the published tables are supplied."""
    return bool(db.parts)


def published_load(db: Database) -> int:
    """The last load that the published tables know of."""
    return db.value("select coalesce(max(load_id), 0) from results.loads") if has_results(db) else 0


def input_hashes(db: Database, dates: list[date]) -> dict[date, str]:
    """A digest of the rows now known by each date, whichever files brought the transactions."""
    # The hashes of format 3 and earlier took no account of the files' order, and stand until they are renewed.
    state = RunState(db)
    lists = [each for each in state.loads.live() if each.feed == "accounts"] if state.loads.checksum_method() else []
    ordered = [each.load_id for each in sorted(lists, key=lambda each: natural_order(each.file))]
    days = state.rows("state/day_checksums", DayChecksum, ordered_loads=ordered)
    hashes, running, taken = {}, hashlib.md5(usedforsecurity=False), 0
    for as_of in sorted(dates):
        while taken < len(days) and days[taken].known_on <= as_of:
            running.update(f"{',' if taken else ''}{days[taken].summary}".encode())
            taken += 1
        hashes[as_of] = running.hexdigest()
    return hashes


def published_days(db: Database) -> list[date]:
    """Just the days of `published_dates`, which spares working out whether they are stale."""
    return [day for (day,) in db.execute("select as_of from published_dates order by as_of")] if has_results(db) else []


def published_dates(db: Database) -> list[PublishedDate]:
    """The published dates, oldest first, with `is_stale` as of the run state now."""
    if not has_results(db):
        return []
    dates = db.rows(PublishedDate, "from results.published_dates order by as_of")
    current = input_hashes(db, [each.as_of for each in dates])
    equal = {(now, now) for now in current.values()} | RunState(db).loads.equal_hashes()
    return [replace(each, is_stale=(each.input_hash, current[each.as_of]) not in equal) for each in dates]
