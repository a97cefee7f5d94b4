"""explain and export, for any published date. An earlier date's purchases are worked out again, apart."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from cardlimits.console import note, warn
from cardlimits.errors import InputError
from cardlimits.report import export
from cardlimits.report.account import explanation, recommendations_of
from cardlimits.tasks import plan, prepare
from cardlimits.tasks.shard_history import open_shard
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.checksums import damage_found
from cardlimits.warehouse.decisions import Decision, RowFiles, decision_on, stored_files
from cardlimits.warehouse.erasures import key_of
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import LINE_COLUMNS, Job, Snapshot
from cardlimits.warehouse.lines import supply_line_members
from cardlimits.warehouse.loads import damaged_rows, live_loads
from cardlimits.warehouse.results import keep_to_dates


def explain_account(home: Home, account_id: str, as_of: date | None, target: Path | None) -> str:
    """Explain one account's limit in words. With a `target`, write an HTML page there too."""
    decision = _decision(home, as_of)
    asked_for, account_id = account_id, _published_id(home, decision, account_id)
    if asked_for != account_id:
        note(f"{asked_for} is part of the credit line {account_id}, which is explained as one account.")
    history = recommendations_of(home, decision, account_id)
    files = _stored(home, decision)
    if target or not files:
        _check_loads(home)
    balances = None
    with ExitStack() as stack:
        try:
            if target or not files:
                snapshot = stack.enter_context(_snapshot_apart(home, decision))
                snapshot, shard = _matched_alone(snapshot, account_id, _line_of(home, decision, account_id))
                files = files or _prepared(snapshot, [shard])
                if target:
                    with open_shard(snapshot, shard) as db:
                        balances = db.query("prepare/ledger/daily_balances")
        except InputError:
            warn("keep_days has erased the purchases behind this date, so only its published figures are shown.")
        return explanation(home, decision, history, files, balances, target)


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
    with _snapshot_apart(home, decision) as snapshot:
        prepare.match_here(snapshot)
        return export.write_rows(job, table, _prepared(snapshot, snapshot.shards), target)


def _decision(home: Home, as_of: date | None) -> Decision:
    with home.reading(results=True) as db:
        return decision_on(home, db, as_of)


def _published_id(home: Home, decision: Decision, account_id: str) -> str:
    """An account of a credit line is published under the line's id."""
    with home.reading() as db:
        keep_to_dates(db, [decision.as_of])
        if db.execute(
            "from recommendations where account_id = $id and as_of = $day", id=account_id, day=decision.as_of
        ):
            return account_id
    return _line_of(home, decision, account_id).get(account_id, account_id)


def _line_of(home: Home, decision: Decision, account_id: str) -> dict[str, str]:
    """The line's id for each card that has this id, or is on a shared line that has it."""
    files = _stored(home, decision)
    with Job(home, decision.settings).reading() as db:
        if files and not decision.is_stale:
            db.parquet("line_members", files.of("line_members"), LINE_COLUMNS)
        else:
            _check_loads(home)
            supply_line_members(db, live_loads(home, db), decision.as_of, decision.settings.timezone)
        return dict(
            db.execute("select account_id, line_id from line_members where $id in (account_id, line_id)", id=account_id)
        )


def _stored(home: Home, decision: Decision) -> RowFiles | None:
    with home.run_state() as db:
        return stored_files(home, db, decision)


def _check_loads(home: Home) -> None:
    with home.run_state() as db:
        for path in damaged_rows(home, db):
            raise InputError(damage_found(path))


@contextmanager
def _snapshot_apart(home: Home, decision: Decision) -> Iterator[Snapshot]:
    if decision.is_stale:
        warn(f"Files have changed since {decision.as_of} was published, so its purchases are shown as they now stand.")
    with tempfile.TemporaryDirectory() as folder:
        apart = Home(Path(folder))
        for name in ROW_FOLDERS:
            (apart.root / name).mkdir()
        snapshot = plan.take_snapshot(Job(home, decision.settings), decision.run_id, decision.as_of, apart)
        home.verify([path for load in snapshot.loads for path in (load.rows_file, load.duplicates_file) if path])
        yield snapshot


def _matched_alone(snapshot: Snapshot, line_id: str, lines: dict[str, str]) -> tuple[Snapshot, int]:
    """A snapshot with a shard for each card of one credit line, all matched, and the shard of the line itself."""
    keys = sorted(map(key_of, {line_id, *lines}))
    alone = replace(snapshot, key_ranges=tuple((key, key) for key in keys))
    prepare.match_here(alone)
    return alone, keys.index(key_of(line_id))


def _prepared(snapshot: Snapshot, shards: list[int]) -> RowFiles:
    for shard in shards:
        prepare.prepare_shard(snapshot, shard)
    return snapshot.row_files()
