"""Entering loads in the ledger, and working out which of their rows another load repeats, replaces or contradicts.

A load keeps all its rows, with those out of use listed apart. When a corrected file replaces an earlier one, or a file
is withdrawn, rows that only duplicated it come back into use.
"""

from collections.abc import Sequence
from datetime import date, timedelta

from cardlimits.feeds import FEEDS
from cardlimits.settings import Settings
from cardlimits.warehouse.database import Database, sql_text
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.loads import STORED_COLUMNS, LoadEntry, digest, duplicates_file, live_entries, live_loads

CONFLICT_DAYS = timedelta(62)  # how far a correction is looked for from the row that it corrects


def record(
    home: Home,
    settings: Settings,
    deliveries: list[LoadEntry],
    restamped: list[LoadEntry],
    gone: list[str],
    retries_blocked: bool,
) -> None:
    """Enter new deliveries, and recount every load that they bear on, in one step. `gone` files go out of use."""
    with home.editing(settings.memory_limit_mb) as db:
        if retries_blocked:  # every run reads a blocked file again, so its earlier entry has served its purpose
            db.execute("update ledger.loads set status = 'replaced' where status = 'blocked'")
        replaced = [each.file for each in deliveries if each.status == "loaded"] + gone
        db.execute(
            "update ledger.loads set status = 'replaced' where list_contains($files::varchar[], file)",
            files=replaced,
        )
        db.insert("ledger.loads", deliveries)
        # The newest entry stays even so, as it holds the count of loads.
        db.execute(
            "delete from ledger.loads where status = 'replaced' and load_id < (select max(load_id) from ledger.loads)"
        )
        for each in restamped:
            db.execute("update ledger.loads set stamp = $stamp where load_id = $id", stamp=each.stamp, id=each.load_id)
        recount(home, db, settings.replace_by_id, changed_feeds={file.partition("/")[0] for file in replaced})


def recount(home: Home, db: Database, replace_by_id: Sequence[str], changed_feeds: set[str]) -> None:
    db.execute(
        "delete from ledger.load_days where load_id not in (select load_id from ledger.loads where status = 'loaded')"
    )
    live = live_entries(db)
    for feed in FEEDS:
        loads, replaces = [load for load in live if load.feed == feed], feed in replace_by_id
        is_settled = all(load.superseded != "unknown" and (load.superseded is not None) == replaces for load in loads)
        if is_settled and feed not in changed_feeds:
            continue
        superseded = _find_superseded(home, db, loads) if replaces else {}
        recounted = []
        for index, load in enumerate(loads):
            own_days = set(load.days)
            shared = {other.load_id: days for other in loads[:index] if (days := own_days.intersection(other.days))}
            if (list(shared), superseded.get(load.load_id)) != (load.compared_with, load.superseded):
                days = own_days if load.repeats_ids or replaces else set().union(*shared.values())
                _count_duplicates(home, db, load, list(shared), sorted(days), superseded.get(load.load_id))
                recounted.append(load)
        if feed != "accounts":
            _note_conflicts(home, db, feed, [*recounted, *(load for load in loads if load.conflict)])


def feeds_replaced_by_id(db: Database) -> list[str]:
    """As they were last counted, for the commands that must not depend on being given the user's settings."""
    return sorted({each.feed for each in live_entries(db) if each.superseded not in (None, "unknown")})


def _find_superseded(home: Home, db: Database, loads: list[LoadEntry]) -> dict[int, str]:
    """Make the table `superseded`, and give a digest of each load's part of it."""
    db.parquet("stored_rows", [home.load_file(load.load_id) for load in loads], STORED_COLUMNS)
    db.create("ingest/superseded")
    found = dict(db.execute("select load_of(row_id), sum(hash(row_id)) from superseded group by all"))
    return {load.load_id: digest(found.get(load.load_id)) for load in loads}


def _count_duplicates(
    home: Home, db: Database, load: LoadEntry, others: list[int], days: list[date], superseded: str | None
) -> None:
    load_id, renumbering = load.load_id, None
    if superseded is None:
        db.execute("create or replace temp table superseded (row_id bigint)")
    if days:
        listed = duplicates_file(home, load_id, others, superseded)
        db.parquet("stored_rows", [home.load_file(each) for each in [*others, load_id]], STORED_COLUMNS)
        db.write("ingest/duplicates", listed, days=days, load_id=load_id, replaces=superseded is not None)
        db.parquet("duplicates", [listed])
    else:
        db.parquet("duplicates", [], "row_id bigint")
    if others and load.feed != "accounts":
        for count, line in db.execute(sql_text("ingest/renumbered"), days=days, load_id=load_id):
            renumbering = f"line {line}: {count:,} row(s) repeat an earlier file's under other ids, and count twice."
    db.parquet("stored_rows", [home.load_file(load_id)], STORED_COLUMNS)
    db.execute(
        "update ledger.loads set compared_with = $others, superseded = $superseded, renumbering = $renumbering, "
        "rows_duplicate = (select count(*) from duplicates) where load_id = $id",
        others=others,
        superseded=superseded,
        renumbering=renumbering,
        id=load_id,
    )
    if load.feed == "accounts":  # repeated account rows are counted, but stay in use
        db.parquet("duplicates", [], "row_id bigint")
    db.execute("delete from ledger.load_days where load_id = $id", id=load_id)
    db.create("ingest/load_days", "new_days", load_id=load_id)
    db.execute("insert into ledger.load_days by name from new_days")


def _note_conflicts(home: Home, db: Database, feed: str, in_question: list[LoadEntry]) -> None:
    days = [day for load in in_question for day in load.days]
    if not days:
        return
    first, last = min(days) - CONFLICT_DAYS, max(days) + CONFLICT_DAYS
    near = [
        load
        for load in live_loads(home, db)
        if load.feed == feed and min(load.days) <= last and max(load.days) >= first
    ]
    load_ids = [load.load_id for load in in_question]
    db.execute("update ledger.loads set conflict = null where list_contains($ids, load_id)", ids=load_ids)
    if len(near) < 2:
        return
    db.parquet("stored_rows", [load.rows_file for load in near], STORED_COLUMNS)
    db.parquet("duplicates", [load.duplicates_file for load in near if load.duplicates_file], "row_id bigint")
    # An authorisation's id comes again on later days with its increments.
    days_apart = 0 if feed == "authorisations" else CONFLICT_DAYS.days
    for load_id, count, line in db.execute(sql_text("ingest/conflicts"), days_apart=days_apart):
        conflict = f"line {line}: {count:,} row(s) have the id of a different row in an earlier file, and both count."
        db.execute("update ledger.loads set conflict = $conflict where load_id = $id", conflict=conflict, id=load_id)
