"""explain and export, for any published date. An earlier date's purchases are worked out again, apart."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from cardlimits.console import note, warn, warnings_collected
from cardlimits.errors import InputError
from cardlimits.report import export
from cardlimits.report.account import AccountRecord, explanation, recommendations_of
from cardlimits.tasks import plan, prepare
from cardlimits.tasks.shard_history import open_shard
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.checksums import damage_found
from cardlimits.warehouse.decisions import Decision, RowFiles, decision_on, stored_files
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import LAST_KEY, Job, Snapshot
from cardlimits.warehouse.keys import key_of
from cardlimits.warehouse.lines import supply_line_members
from cardlimits.warehouse.loads import STORED_COLUMNS, Load, damaged_rows, live_loads
from cardlimits.warehouse.results import keep_to_dates

STALE = (
    "{as_of} is stale: late or corrected files have changed its data. The recommendation is as it was published, and "
    "may disagree with any purchases and balances that are worked out again. `backfill --restate` recomputes it."
)


def explain_account(home: Home, account_id: str, as_of: date | None, target: Path | None) -> str:
    """Explain one account's limit in words. With a `target`, write an HTML page there too."""
    decision = _decision(home, as_of)
    line_id, cards = _line_of(home, decision, account_id)
    history, files, balances = recommendations_of(home, decision, line_id), _stored(home, decision), None
    if line_id != account_id:
        note(f"{account_id} is part of the credit line {line_id}, which is explained as one account.")
    if target or not files:
        _check_loads(home)
    with ExitStack() as stack:
        warnings = stack.enter_context(warnings_collected())
        if decision.is_stale:
            warn(STALE.format(as_of=decision.as_of))
        try:
            if target or not files:
                snapshot = _matched_alone(stack.enter_context(_snapshot_apart(home, decision)), line_id, cards)
                files = files or _prepared(snapshot)
                if target:
                    with open_shard(snapshot, 0) as db:
                        balances = db.query("prepare/ledger/daily_balances")
        except InputError:
            warn("keep_days has erased the purchases behind this date, so only its published figures are shown.")
        return explanation(home, decision, AccountRecord(history, cards, files, balances, warnings), target)


def export_table(job: Job, table: str, as_of: date | None, target: Path) -> int:
    """Write a table to a file, first making its rows again if they are no longer stored."""
    home = job.home
    export.check_request(home, table, as_of, target)
    if table not in ("matches", "purchases"):
        if table == "rejected_rows":
            _check_loads(home)
        return export.write_table(job, table, as_of, target)
    decision = _decision(home, as_of)
    if files := _stored(home, decision):
        return export.write_rows(job, table, files, target)
    _check_loads(home)
    if decision.is_stale:
        warn(f"Files have changed since {decision.as_of} was published, so its purchases are shown as they now stand.")
    with _snapshot_apart(home, decision) as snapshot:
        prepare.match_here(snapshot)
        return export.write_rows(job, table, _prepared(snapshot), target)


def _decision(home: Home, as_of: date | None) -> Decision:
    with home.reading(results=True) as db:
        return decision_on(home, db, as_of)


def _line_of(home: Home, decision: Decision, account_id: str) -> tuple[str, list[str]]:
    """The id under which an account was published, and the other ids of its credit line's cards."""
    with Job(home, decision.settings).reading() as db:
        keep_to_dates(db, [decision.as_of])
        db.define("cards", "select account_id as line_id, card_id from published_cards")
        loads = [] if db.execute("from cards limit 1") else live_loads(home, db)
        if any("line_id" in load.columns for load in loads):  # an earlier release did not publish the cards
            _check_loads(home)
            supply_line_members(db, loads, decision.as_of, decision.settings.timezone)
            db.define("cards", "select line_id, account_id as card_id from line_members")
        if not db.execute("from recommendations where account_id = $id", id=account_id):
            account_id = db.value("select coalesce(min(line_id), $id) from cards where card_id = $id", id=account_id)
        cards = db.select("select card_id from cards where line_id = $id order by card_id", id=account_id)
    return account_id, cards["card_id"].to_list()


def _stored(home: Home, decision: Decision) -> RowFiles | None:
    with home.run_state() as state:
        return stored_files(home, state.db, decision)


def _check_loads(home: Home) -> None:
    with home.run_state() as state:
        for path in damaged_rows(home, state.db):
            raise InputError(damage_found(path))


@contextmanager
def _snapshot_apart(home: Home, decision: Decision) -> Iterator[Snapshot]:
    with tempfile.TemporaryDirectory() as folder:
        apart = Home(Path(folder))
        for name in ROW_FOLDERS:
            (apart.root / name).mkdir()
        snapshot = plan.take_snapshot(Job(home, decision.settings), decision.run_id, decision.as_of, apart)
        home.verify([path for load in snapshot.loads for path in (load.rows_file, load.duplicates_file) if path])
        yield snapshot


def _matched_alone(snapshot: Snapshot, line_id: str, cards: list[str]) -> Snapshot:
    """A snapshot whose one shard is an account or a credit line, with all of its cards matched."""
    own_range = (key_of(line_id), key_of(line_id))
    if cards:  # their keys are scattered, so one shard of all keys gets just their rows
        snapshot = replace(snapshot, loads=_loads_of(snapshot, [key_of(each) for each in (line_id, *cards)]))
    prepare.match_here(replace(snapshot, key_ranges=((0, LAST_KEY) if cards else own_range,)))
    return replace(snapshot, key_ranges=(own_range,))


def _loads_of(snapshot: Snapshot, keys: list[int]) -> tuple[Load, ...]:
    """The snapshot's loads, each with a copy of just these accounts' rows."""
    loads = tuple(replace(load, rows_file=snapshot.home.load_file(load.rows_file.name)) for load in snapshot.loads)
    with snapshot.connect() as db:
        db.parquet("all_rows", [load.rows_file for load in snapshot.loads], STORED_COLUMNS)
        db.keep("own_rows", "from all_rows where account_key in (select unnest($keys::ubigint[]))", keys=keys)
        for load in loads:
            statement = "copy (from own_rows where load_of(row_id) = $id) to $file (format parquet)"
            db.execute(statement, id=load.load_id, file=str(load.rows_file))
    return loads


def _prepared(snapshot: Snapshot) -> RowFiles:
    for shard in snapshot.shards:
        prepare.prepare_shard(snapshot, shard)
    return snapshot.row_files()
