"""The ledger of loads: which deliveries are live, and which of their rows are duplicates.

A load keeps all its rows, with the duplicates listed apart. When a corrected file replaces an earlier
one, rows that only duplicated the old version come back into use.
"""

import hashlib
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import Home

PENDING_DAYS = 31
STORED_COLUMNS = """
    row_id bigint, account_key ubigint, account_id varchar, known_on date, happened_on date, happened_at timestamp,
    amount decimal(18, 2), kind varchar, is_pending boolean, source_id varchar,
    response_code varchar, auth_code varchar, network_id varchar, mcc smallint, merchant varchar,
    credit_limit decimal(18, 2), statement_day tinyint, status varchar, problem varchar,
    is_past_due boolean, opt_out boolean"""


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class LoadEntry:
    """A row of the ledger's table `loads`."""

    load_id: int
    file: str
    feed: str
    status: str
    sha256: str
    stamp: str  # of the file, to tell that it is unchanged without hashing it
    read_with: str  # a digest of the settings that it was read with
    loaded_at: datetime
    rows_read: int
    rows_rejected: int
    days: list[date]
    repeats_ids: bool
    has_pending: bool
    note: str | None
    rows_duplicate: int = 0
    compared_with: list[int] | None = None  # the earlier loads searched for duplicates; None until that is done


@dataclass(frozen=True)
class Load:
    """Where the rows of a live load are."""

    load_id: int
    file: str
    feed: str
    days: frozenset[date]
    rows_file: Path
    duplicates_file: Path | None


def live_entries(db: Database) -> list[LoadEntry]:
    return db.rows(LoadEntry, "from ledger.loads where status = 'loaded' order by load_id")


def live_loads(home: Home, db: Database) -> list[Load]:
    """Those that have rows."""
    loads = []
    for entry in live_entries(db):
        rows_file = home.load_file(entry.load_id)
        duplicates = _duplicates_file(home, entry.load_id, entry.compared_with or []) if entry.rows_duplicate else None
        if entry.days:
            loads.append(Load(entry.load_id, entry.file, entry.feed, frozenset(entry.days), rows_file, duplicates))
    return loads


def record(home: Home, memory_mb: int, deliveries: list[LoadEntry], restamped: list[LoadEntry]) -> None:
    """Enter new deliveries, and recount the duplicates of every load that they bear on, in one step."""
    with home.editing(memory_mb) as db:
        # A blocked file is read again by every run, so its earlier entry has served its purpose.
        db.execute("update ledger.loads set status = 'replaced' where status = 'blocked'")
        replaced = [each.file for each in deliveries if each.status == "loaded"]
        db.execute(
            "update ledger.loads set status = 'replaced' where list_contains($files::varchar[], file)",
            files=replaced,
        )
        db.insert("ledger.loads", deliveries)
        # The newest entry stays even so, as it holds the count of loads.
        db.execute(
            "delete from ledger.loads where status = 'replaced' and load_id < (select max(load_id) from ledger.loads)"
        )
        db.execute(
            "delete from ledger.load_days "
            "where load_id not in (select load_id from ledger.loads where status = 'loaded')"
        )
        for each in restamped:
            db.execute("update ledger.loads set stamp = $stamp where load_id = $id", stamp=each.stamp, id=each.load_id)
        live = live_entries(db)
        for index, load in enumerate(live):
            others, days = [], set(load.days) if load.repeats_ids else set()
            for earlier in live[:index]:
                if shared := _days_to_compare(load, earlier):
                    others.append(earlier.load_id)
                    days |= shared
            if others != load.compared_with:
                _count_duplicates(home, db, load, others, sorted(days))


def _days_to_compare(load: LoadEntry, earlier: LoadEntry) -> set[date]:
    if load.feed != earlier.feed or not (load.days and earlier.days):
        return set()
    if not earlier.has_pending:
        return set(load.days) & set(earlier.days)
    # A pending row comes again under its posting date.
    if min(earlier.days) <= max(load.days) and (min(load.days) - max(earlier.days)).days <= PENDING_DAYS:
        return {*load.days, *earlier.days}
    return set()


def _duplicates_file(home: Home, load_id: int, compared_with: list[int]) -> Path:
    return home.load_file(load_id).with_stem(f"{load_id}-duplicates-{digest(compared_with)}")


def _count_duplicates(home: Home, db: Database, load: LoadEntry, others: list[int], days: list[date]) -> None:
    load_id = load.load_id
    if days:
        duplicates_file = _duplicates_file(home, load_id, others)
        db.parquet("stored_rows", [home.load_file(each) for each in [*others, load_id]], STORED_COLUMNS)
        db.write("ingest/duplicates", duplicates_file, days=days, load_id=load_id)
        db.parquet("duplicates", [duplicates_file])
    else:
        db.parquet("duplicates", [], "row_id bigint")
    if others and load.compared_with is None:
        _note_conflicts(db, load_id, days)
    db.parquet("stored_rows", [home.load_file(load_id)], STORED_COLUMNS)
    db.execute(
        "update ledger.loads set compared_with = $others, rows_duplicate = (select count(*) from duplicates) "
        "where load_id = $id",
        others=others,
        id=load_id,
    )
    if load.feed == "accounts":  # repeated account rows are counted, but stay in use
        db.parquet("duplicates", [], "row_id bigint")
    db.execute("delete from ledger.load_days where load_id = $id", id=load_id)
    db.create("ingest/load_days", "new_days", load_id=load_id)
    db.execute("insert into ledger.load_days by name from new_days")


def _note_conflicts(db: Database, load_id: int, days: list[date]) -> None:
    [(conflicts, line)] = db.query("ingest/conflicts", load_id=load_id, days=days).rows()
    if conflicts:
        note = (
            f"line {line}: {conflicts:,} row(s) have the id of a different row in an earlier file, and both count. "
            "If these are corrections, deliver the earlier file again under its own name."
        )
        db.execute(
            "update ledger.loads set note = concat_ws(' ', note, $note) where load_id = $id", note=note, id=load_id
        )
