"""Opening a shard with all that is known of its accounts by the date, each credit line taken as one."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from typing import Any
from uuid import uuid4

from cardlimits.config.settings import Settings
from cardlimits.model.forecast.purchases import DORMANT_DAYS
from cardlimits.tasks.match import MATCHES, OPEN_DAYS, OUTPUTS, SUMS, months_of
from cardlimits.warehouse.account_rows import supply_meanings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import LAST_KEY, Snapshot, supply_load_names
from cardlimits.warehouse.loads import digest

SHORTEST_COVER_DAYS = 7  # even a daily payer takes a holiday
BALANCE_SUMS = ("account_months", "posting_days")  # of which a balance can need any month, however old
GATHERED = (*MATCHES, *SUMS, "stored_accounts")


@contextmanager
def open_shard(snapshot: Snapshot, shard: int) -> Iterator[Database]:
    """Open a shard with its rows and matches, from which any file of sql/prepare can be built."""
    with snapshot.connect(shared=snapshot.shard_count > 1) as db:
        db.execute("set parquet_metadata_cache = true")  # many statements read the same files
        _supply_by_account(snapshot, db, shard)
        _join_lines(snapshot, db, shard)
        supply_load_names(db, snapshot.load_names)
        db.parameters |= _parameters(snapshot)
        supply_meanings(db, snapshot.loads, snapshot.settings, snapshot.as_of)
        yield db


def _supply_by_account(snapshot: Snapshot, db: Database, shard: int) -> None:
    """Supply a shard's stored rows and kept months, with each account under its own key."""
    first_day, months = _first_day_read(snapshot), months_of(snapshot)
    snapshot.supply_line_members(db)
    snapshot.supply_rows(db, shard)
    for name in OUTPUTS:
        needed = [month for month in months if month.last_day >= first_day or name in BALANCE_SUMS]
        db.parquet(name, [month.file(name, shard, snapshot.shard_count) for month in needed], may_differ=False)


def _join_lines(snapshot: Snapshot, db: Database, shard: int) -> None:
    """Put the rows of a credit line's accounts, whichever shards they are in, under the line's key."""
    # Shards that run together take the others in different orders, and so share the work of gathering.
    sources = sorted(snapshot.shards_behind(shard), key=lambda source: source ^ shard) if snapshot.lines_file else []
    gathered = [_gather(snapshot, db, source) for source in sources]
    for name in (*GATHERED, "stored_authorisations", "stored_postings"):
        db.execute(f"alter view {name} rename to {name}_by_account")
        rows = f"from standing_alone('{name}_by_account', $first_key, $last_key)"
        if gathered and name in GATHERED:
            db.parquet(f"{name}_gathered", [each / f"{name}.parquet" for each in gathered], may_differ=False)
            db.keep(f"{name}_on_lines", f"from on_lines('{name}_gathered', $first_key, $last_key)")
            rows += f" union all by name from {name}_on_lines"
        elif gathered:  # too large to gather, and most statements read only their last days
            rows += f" union all by name from on_lines('{name}_by_account', $first_key, $last_key)"
        db.define(name, rows)


def _gather(snapshot: Snapshot, db: Database, shard: int) -> Path:
    """Copy the rows of a shard's accounts that share a line into a folder, so that other shards need not read all."""
    loads, months = [load.stored_as for load in snapshot.loads], months_of(snapshot)
    key = digest(months[-1].prefix.name, _first_day_read(snapshot), loads, snapshot.shard_count, shard)
    folder, draft = snapshot.home.gathered / key, snapshot.home.gathered / uuid4().hex
    if not folder.exists():
        draft.mkdir(parents=True)
        with db.session() as session:
            # A sample's lines have accounts with any key.
            _supply_by_account(replace(snapshot, last_key=LAST_KEY), session, shard)
            for name in GATHERED:
                session.columns(name)  # which defines it
                session.write("prepare/accounts/rows_on_lines", draft / f"{name}.parquet", relation=name)
        with suppress(OSError):  # another shard finished first, and its files may be in use
            draft.rename(folder)
    return folder


def _first_day_read(snapshot: Snapshot) -> date:
    return min(snapshot.peak_start, snapshot.as_of - timedelta(_active_days(snapshot.settings) - 1))


def _itemised_from(snapshot: Snapshot) -> date:
    """Half a year before the year that is judged, so that its first bills and ages are whole."""
    return (snapshot.year_start - timedelta(183)).replace(day=1)


def _active_days(settings: Settings) -> int:
    """Long enough to tell who is dormant, and to hold the slowest payer's unpaid purchases."""
    return max(2 * settings.statement_days + settings.usual_lag_days, DORMANT_DAYS)


def _parameters(snapshot: Snapshot) -> dict[str, Any]:
    settings, limits = snapshot.settings, [load.usual_limit for load in snapshot.loads if load.usual_limit]
    return settings.bound_values | {
        "first_day": snapshot.first_day,
        "since": snapshot.days_before_end(settings.lookback_days),
        "until": snapshot.days_before_end(0),
        "dormant_since": snapshot.days_before_end(DORMANT_DAYS),
        "active_since": snapshot.days_before_end(_active_days(settings)),
        "year_start": snapshot.year_start,
        "peak_start": snapshot.peak_start,
        "itemised_from": _itemised_from(snapshot),
        "open_days": OPEN_DAYS,
        "shortest_cover_days": SHORTEST_COVER_DAYS,
        "usual_limit": median(limits) if limits else None,
    }
