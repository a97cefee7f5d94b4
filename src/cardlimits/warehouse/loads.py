"""The ledger of loads: which deliveries are live, and which of their rows are duplicates.

A load keeps all its rows, with the duplicates listed apart. When a corrected file replaces an earlier
one, rows that only duplicated the old version come back into use.
"""

import hashlib
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import Home

PENDING_DAYS = 31
STORED_COLUMNS = """
    row_id bigint, account_key ubigint, account_id varchar, known_on date, happened_on date, happened_at timestamp,
    amount decimal(18, 2), kind varchar, is_pending boolean, source_id varchar,
    response_code varchar, auth_code varchar, network_id varchar, mcc smallint, merchant varchar,
    credit_limit decimal(18, 2), statement_day tinyint, status varchar, problem varchar"""


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Load:
    load_id: int
    file: str
    feed: str
    days: frozenset[date]
    rows_file: Path
    duplicates_file: Path | None


def live_loads(home: Home, db: Database) -> list[Load]:
    return [
        Load(
            row["load_id"],
            row["file"],
            row["feed"],
            frozenset(row["days"]),
            home.load_file(row["load_id"]),
            _duplicates_file(home, row["load_id"], row["compared_with"]) if row["rows_duplicate"] else None,
        )
        for row in _live(db)
    ]


def record(home: Home, memory_mb: int, deliveries: list[dict[str, Any]], restamped: dict[int, str]) -> None:
    """Enter new deliveries, and recount the duplicates of every load that they bear on, in one step."""
    with home.editing(memory_mb) as db:
        # A blocked file is read again by every run, so its earlier entry has served its purpose.
        db.execute("update ledger.loads set status = 'replaced' where status = 'blocked'")
        replaced = [each["file"] for each in deliveries if each["status"] == "loaded"]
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
        for load_id, stamp in restamped.items():
            db.execute("update ledger.loads set stamp = $stamp where load_id = $id", stamp=stamp, id=load_id)
        live: list[dict[str, Any]] = [load | {"days": set(load["days"])} for load in _live(db)]
        for index, load in enumerate(live):
            shared = {other["load_id"]: days for other in live[:index] if (days := _days_to_compare(load, other))}
            if list(shared) != load["compared_with"]:
                days = set().union(*shared.values(), load["days"] if load["repeats_ids"] else ())
                _count_duplicates(home, db, load, list(shared), sorted(days))


def _days_to_compare(load: dict[str, Any], earlier: dict[str, Any]) -> set[date]:
    if load["feed"] != earlier["feed"] or not (load["days"] and earlier["days"]):
        return set()
    if not earlier["has_pending"]:
        return load["days"] & earlier["days"]
    # A pending row comes again under its posting date.
    is_near = (
        min(earlier["days"]) <= max(load["days"]) and (min(load["days"]) - max(earlier["days"])).days <= PENDING_DAYS
    )
    return load["days"] | earlier["days"] if is_near else set()


def _live(db: Database) -> list[dict[str, Any]]:
    return db.select("from ledger.loads where status = 'loaded' order by load_id").to_dicts()


def _duplicates_file(home: Home, load_id: int, compared_with: list[int]) -> Path:
    return home.load_file(load_id).with_stem(f"{load_id}-duplicates-{digest(compared_with)}")


def _count_duplicates(home: Home, db: Database, load: dict[str, Any], others: list[int], days: list[date]) -> None:
    load_id, listed = load["load_id"], []
    if days:
        listed = [_duplicates_file(home, load_id, others)]
        db.parquet("stored_rows", [home.load_file(each) for each in [*others, load_id]])
        db.write("ingest/duplicates", listed[0], days=days, load_id=load_id)
    db.parquet("duplicates", listed, "row_id bigint")
    if others and load["compared_with"] is None:
        _note_conflicts(db, load_id, days)
    db.parquet("stored_rows", [home.load_file(load_id)])
    db.execute(
        "update ledger.loads set compared_with = $others, rows_duplicate = (select count(*) from duplicates) "
        "where load_id = $id",
        others=others,
        id=load_id,
    )
    if load["feed"] == "accounts":  # repeated account rows are counted, but stay in use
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
