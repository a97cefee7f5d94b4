"""The stored rows of the loads: where they are, and how they are counted."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path

import duckdb

from cardlimits.config.feeds import FACTS
from cardlimits.warehouse.checksums import is_whole
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.files import sync
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.kept import digest
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.loads import DayCount
from cardlimits.warehouse.sql_files import sql_text

FROM_THE_START = date(1900, 1, 1)  # the date of an account row that has always held
STORED_COLUMNS = """
    row_id bigint, account_key ubigint, account_id varchar, known_on date, happened_on date, happened_at timestamp,
    amount decimal(18, 2), kind varchar, is_pending boolean, source_id varchar,
    response_code varchar, auth_code varchar, network_id varchar, mcc smallint, merchant varchar,
    credit_limit decimal(18, 2), statement_day tinyint, status varchar, problem varchar,
    is_past_due boolean, opt_out boolean, """ + ", ".join(map(" ".join, FACTS.items()))


@dataclass(frozen=True)
class Tally:
    """The counts and totals of a file of stored rows."""

    rows_read: int
    rows_rejected: int
    days: list[date]
    has_pending: bool
    has_cents: bool
    repeats_ids: bool
    first_problem: str | None


@dataclass(frozen=True)
class Load:
    """Where the rows of a live load are."""

    load_id: int
    file: str
    feed: str
    days: frozenset[date]
    rows_file: Path
    duplicates_file: Path | None
    columns: frozenset[str]  # those of ours that its file has
    named_on: date | None  # the date in the name of an accounts file
    usual_limit: float | None  # the median of its credit limits

    @cached_property
    def first_day(self) -> date:
        """The earliest date of its rows."""
        return min(self.days)

    @cached_property
    def last_day(self) -> date:
        """The latest date of its rows."""
        return max(self.days)

    def overlaps(self, first_day: date, last_day: date) -> bool:
        """Whether its rows begin by the last of these days, and end on or after the first."""
        return self.first_day <= last_day and self.last_day >= first_day

    def has_rows_on(self, days: set[date]) -> bool:
        """Whether it has rows for any of these days. The first list has them for the date in its name."""
        return not days.isdisjoint(self.days) or (self.named_on in days and FROM_THE_START in self.days)

    @property
    def is_override(self) -> bool:
        """Whether it is an operator's file of no_change_until, which says nothing else of its accounts."""
        return self.columns - {"account_id", "effective_on", "effective_until"} == {"no_change_until"}

    def last_day_by(self, as_of: date) -> date:
        """The latest date of its rows by a date. The first list holds from the start, but has the date in its name."""
        named = [self.named_on] if self.named_on and "effective_on" not in self.columns else []
        return max(day for day in (*self.days, *named) if day <= as_of)


def live_loads(home: Home, db: Database) -> list[Load]:
    """The loads that are in use and have rows."""
    loads = []
    for each in (entry for entry in RunState(db).loads.live() if entry.days):
        duplicates = home.load_file(each.duplicates_file) if each.duplicates_file and each.rows_duplicate else None
        days, rows = frozenset(each.days), home.load_file(each.rows_file)
        loads.append(Load(each.load_id, each.file, each.feed, days, rows, duplicates, *_described(each.profile)))
    return loads


@lru_cache(maxsize=2**15)
def _described(profile: str) -> tuple[frozenset[str], date | None, float | None]:
    """A file's columns, the date in its name and its usual limit."""
    facts = json.loads(profile)
    named_on = date.fromisoformat(facts["named_on"]) if facts.get("named_on") else None
    return frozenset(facts.get("columns", {})), named_on, facts.get("measures", {}).get("credit_limit")


def files_in_use(home: Home, db: Database) -> set[Path]:
    """The files in loads/ that the run state names: those of loaded and blocked files."""
    entered = RunState(db).loads.entries("loaded", "blocked")
    lists = {load.duplicates_file for load in live_loads(home, db) if load.duplicates_file}
    return {home.load_file(each.rows_file) for each in entered} | lists


def count_days(db: Database, load_id: int, rows_file: Path, duplicates: Path | None) -> list[DayCount]:
    """Count a load's rows and amounts for each day."""
    db.parquet("typed_rows", [rows_file], STORED_COLUMNS)
    db.parquet("duplicates", [duplicates] if duplicates else [], "row_id bigint")
    return db.rows(DayCount, db.sql("ingest/load_days"), load_id=load_id)


def checksum_method() -> str:
    """A digest of all that decides a day's checksum but its rows. DuckDB's hash may change with its version."""
    return digest(duckdb.__version__, STORED_COLUMNS, sql_text("ingest/load_days"))


def store_rows(home: Home, prefix: int | str, draft: Path) -> str:
    """Move finished rows into loads/, under a name that no other rows can have. Returns that name."""
    with draft.open("rb") as stream:
        name = f"{prefix}-{hashlib.file_digest(stream, 'sha256').hexdigest()[:16]}.parquet"
    draft.replace(home.load_file(name))
    sync(home.root / "loads")
    return name


def damaged_rows(home: Home, db: Database) -> list[Path]:
    """The live loads' files that are missing or damaged, as far as a quick look shows."""
    checksums, loads = RunState(db).checksums(home), live_loads(home, db)
    paths = [path for load in loads for path in (load.rows_file, load.duplicates_file) if path]
    return [path for path in paths if not is_whole(path, checksums, trusts_times=True)]
