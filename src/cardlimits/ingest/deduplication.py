"""Entering loads in the run state, and working out which of their rows another load repeats, replaces or contradicts.

A load keeps all its rows, with those out of use listed apart. When a corrected file replaces an earlier one, or a file
is withdrawn, rows that only duplicated it come back into use.
"""

from collections import defaultdict
from collections.abc import Sequence, Set
from datetime import date, timedelta
from pathlib import Path

from cardlimits.config.feeds import FEEDS
from cardlimits.config.settings import Settings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.kept import digest
from cardlimits.warehouse.loads import STORED_COLUMNS, count_days, live_loads, store_rows
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.loads import DayCount, LoadEntry

RECENT_LISTS = 8
CONFLICT_DAYS = 62  # how far a correction is looked for from the row that it corrects


def record(
    home: Home,
    settings: Settings,
    deliveries: list[LoadEntry],
    day_counts: list[DayCount],
    restamped: list[LoadEntry],
    gone: list[str],
    retries_blocked: bool,
) -> None:
    """Enter new deliveries, and recount every load that they bear on, in one step. `gone` files go out of use."""
    with home.editing() as state:
        replaced = {each.file for each in deliveries if each.status == "loaded"} | set(gone)
        # Every run reads a blocked file again, so its earlier entry has served its purpose.
        struck_out = [
            each.load_id
            for each in state.loads.entries()
            if each.file in replaced or (retries_blocked and each.status == "blocked")
        ]
        state.loads.enter(deliveries, day_counts, struck_out)
        for each in restamped:
            state.loads.update(
                [each.load_id], stamp=each.stamp, sha256=each.sha256, member_checksum=each.member_checksum
            )
        recount(
            home,
            state,
            settings.replace_by_id,
            changed_feeds={file.partition("/")[0] for file in replaced},
            counted={each.load_id for each in deliveries},
        )


def recount(
    home: Home, state: RunState, replace_by_id: Sequence[str], changed_feeds: set[str], counted: Set[int] = frozenset()
) -> None:
    """Search again for duplicates in the loads that need it, and update their counts.

    `counted` loads have their days entered already, as if they had no duplicates.
    """
    state.loads.drop_unused_days()
    db, live = state.db, state.loads.live()
    for feed in FEEDS:
        loads, replaces = [load for load in live if load.feed == feed], feed in replace_by_id
        is_settled = all(load.superseded != "unknown" and (load.superseded is not None) == replaces for load in loads)
        if is_settled and feed not in changed_feeds:
            continue
        superseded = _find_superseded(home, db, loads) if replaces else {}
        sharing, files = _sharing_days(loads), {load.load_id: home.load_file(load.rows_file) for load in loads}
        compared = state.loads.comparisons(list(files))
        due = [
            load
            for load in loads
            if (list(sharing[load.load_id]), superseded.get(load.load_id)) != (compared[load.load_id], load.superseded)
        ]
        alike = {load.load_id: list(sharing[load.load_id]) for load in due}
        if feed != "accounts":
            alike = _look_alikes(db, files, {load.load_id: sharing[load.load_id] for load in due})
        for load in due:
            shared = sharing[load.load_id]
            others = {each: files[each] for each in alike.get(load.load_id, []) if each in shared}
            days = set(load.days) if load.repeats_ids or replaces else set().union(*(shared[each] for each in others))
            if days or load.load_id not in counted or replaces:
                _count_duplicates(home, state, load, others, sorted(days), superseded.get(load.load_id))
        state.loads.enter_comparisons({load.load_id: list(sharing[load.load_id]) for load in due})
        if feed == "authorisations":  # their conflicts lie within a day, so only files that share one can have any
            due = [load for load in due if sharing[load.load_id]]
        if feed != "accounts":
            _note_conflicts(home, state, feed, [*due, *(load for load in loads if load.conflict)])


def _sharing_days(loads: list[LoadEntry]) -> dict[int, dict[int, set[date]]]:
    """For each load, the earlier ones that have rows on any of its days, and those days."""
    on_day: dict[date, list[int]] = defaultdict(list)
    sharing = {}
    for load in loads:
        shared: dict[int, set[date]] = defaultdict(set)
        for day in load.days:
            # Repeated account rows are only counted, and every daily list repeats the one before.
            for earlier in on_day[day][-RECENT_LISTS:] if load.feed == "accounts" else on_day[day]:
                shared[earlier].add(day)
            on_day[day].append(load.load_id)
        sharing[load.load_id] = dict(sorted(shared.items()))
    return sharing


def _look_alikes(
    db: Database, files: dict[int, Path], sharing: dict[int, dict[int, set[date]]]
) -> dict[int, list[int]]:
    load_ids = {each for load_id, shared in sharing.items() if shared for each in (load_id, *shared)}
    days = {day for shared in sharing.values() for days in shared.values() for day in days}
    if not days:
        return {}
    db.parquet("compared_rows", [files[each] for each in sorted(load_ids)], STORED_COLUMNS)
    return dict(db.execute(db.sql("ingest/look_alikes"), days=sorted(days)))


def feeds_replaced_by_id(state: RunState) -> list[str]:
    """The feeds in which a later row replaces an earlier one with the same id.

    As they were last counted, for the commands that must not depend on being given the user's settings.
    """
    return sorted({each.feed for each in state.loads.live() if each.superseded not in (None, "unknown")})


def _find_superseded(home: Home, db: Database, loads: list[LoadEntry]) -> dict[int, str]:
    """Make the table `superseded`, and give a digest of each load's part of it."""
    db.parquet("compared_rows", [home.load_file(load.rows_file) for load in loads], STORED_COLUMNS)
    db.build("ingest/superseded")
    found = dict(db.execute("select load_of(row_id), sum(hash(row_id)) from superseded group by all"))
    return {load.load_id: digest(found.get(load.load_id)) for load in loads}


def _count_duplicates(
    home: Home,
    state: RunState,
    load: LoadEntry,
    others: dict[int, Path],
    days: list[date],
    superseded: str | None,
) -> None:
    """Among the `others`, which are the earlier loads of its days that have a row like one of its own."""
    db, load_id, rows_file = state.db, load.load_id, home.load_file(load.rows_file)
    if superseded is None:
        db.keep("superseded", "select null::bigint as row_id limit 0")
    listed = None
    if days:
        db.parquet("compared_rows", [*others.values(), rows_file], STORED_COLUMNS)
        draft = home.scratch / "duplicates.parquet"
        db.write("ingest/duplicates", draft, days=days, load_id=load_id, replaces=superseded is not None)
        listed = home.load_file(store_rows(home, f"{load_id}-duplicates", draft))
    db.parquet("duplicates", [listed] if listed else [], "row_id bigint")
    repeats, merging = {}, None
    if others and load.feed != "accounts":
        for part, count, line in db.execute(db.sql("ingest/renumbered"), days=days, load_id=load_id):
            repeats[part] = f"line {line}: {count:,} row(s) repeat another file's under other {part}s, and count twice."
    if days and load.feed != "accounts" and superseded is None:
        for count, line in db.execute(db.sql("ingest/merged"), days=days):
            merging = f"line {line}: {count:,} row(s) count as duplicates by their id, but have another description."
    state.loads.update(
        [load_id],
        superseded=superseded,
        renumbering=repeats.get("id"),
        rewording=repeats.get("description"),
        merging=merging,
        rows_duplicate=db.value("select count(*) from duplicates"),
        duplicates_file=listed and listed.name,
    )
    # Repeated account rows are counted, but stay in use.
    out_of_use = listed if load.feed != "accounts" else None
    state.loads.enter_days(load_id, count_days(db, load_id, rows_file, out_of_use))


def _note_conflicts(home: Home, state: RunState, feed: str, in_question: list[LoadEntry]) -> None:
    db = state.db
    days = [day for load in in_question for day in load.days]
    if not days:
        return
    # An authorisation's id comes again on later days with its increments.
    days_apart = 0 if feed == "authorisations" else CONFLICT_DAYS
    first, last = min(days) - timedelta(days_apart), max(days) + timedelta(days_apart)
    near = [
        load
        for load in live_loads(home, db)
        if load.feed == feed and min(load.days) <= last and max(load.days) >= first
    ]
    state.loads.update([load.load_id for load in in_question], conflict=None)
    if len(near) < 2:
        return
    db.parquet("compared_rows", [load.rows_file for load in near], STORED_COLUMNS)
    db.parquet("duplicates", [load.duplicates_file for load in near if load.duplicates_file], "row_id bigint")
    for load_id, count, line in db.execute(db.sql("ingest/conflicts"), days_apart=days_apart):
        conflict = f"line {line}: {count:,} row(s) have the id of a different row in an earlier file, and both count."
        state.loads.update([load_id], conflict=conflict)
