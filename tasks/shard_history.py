"""Opening a shard with all that is known of its accounts by the date, for sql/lines and sql/prepare."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from statistics import median
from typing import Any

from cardlimits.config.settings import Settings
from cardlimits.model.forecast.purchases import DORMANT_DAYS
from cardlimits.warehouse.account_rows import supply_meanings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot

OPEN_DAYS = 45  # a key links a posting to a hold this old; without one, 14 days, or 31 for travel
SHORTEST_COVER_DAYS = 7  # even a daily payer takes a holiday
BALANCE_SUMS = ("account_months", "posting_days")  # of which a balance can need any month, however old
BY_ACCOUNT = ("settled", "open_holds", "released_holds", "attempts", "month_corrections", *BALANCE_SUMS)
BY_MONTH = (*BY_ACCOUNT, "responses", "match_counts")


@contextmanager
def open_shard(snapshot: Snapshot, shard: int) -> Iterator[Database]:
    """Open a shard with its rows and matches, from which any file of sql/prepare can be built."""
    with snapshot.open(shard) as db:
        snapshot.supply_rows(db, shard)
        snapshot.supply_line_cards(db)
        for name in BY_MONTH:
            _supply_months(snapshot, db, shard, name, name)
        behind = snapshot.shards_behind(shard)
        for name in (f"{each}_on_lines" for each in (*BY_ACCOUNT, "account_rows")):
            db.parquet(name, [snapshot.part(name, each) for each in behind], may_differ=False)
        db.parameters |= _parameters(snapshot)
        supply_meanings(db, snapshot.loads, snapshot.settings, snapshot.as_of)
        yield db


def set_lines_apart(snapshot: Snapshot, db: Database, shard: int) -> None:
    """Keep the rows of a shard's accounts that share a credit line, for the shards that have those lines."""
    snapshot.supply_rows(db, shard)
    snapshot.supply_line_cards(db)
    db.build("lines/account_rows_on_lines")
    for name in BY_ACCOUNT:
        _supply_months(snapshot, db, shard, name, "by_account")
        db.build("lines/on_lines", f"{name}_on_lines")


def month_ends(snapshot: Snapshot) -> list[date]:
    """The last day of each month to match: those with rows, the two after in which their holds run out, and today's."""
    starts = {day.replace(day=1) for load in snapshot.loads if load.feed != "accounts" for day in load.days}
    for _ in range(2):
        starts |= set(map(next_month, starts))
    ends = {next_month(first) - timedelta(1) for first in starts}
    return sorted({day for day in ends if day < snapshot.as_of} | {snapshot.as_of})


def next_month(first: date) -> date:
    """The first day of the month after the one that starts on this day."""
    return (first + timedelta(32)).replace(day=1)


def _supply_months(snapshot: Snapshot, db: Database, shard: int, name: str, relation: str) -> None:
    first_day = min(snapshot.peak_start, snapshot.as_of - timedelta(_active_days(snapshot.settings) - 1))
    needed = [day for day in month_ends(snapshot) if day >= first_day or name in BALANCE_SUMS]
    db.parquet(relation, [snapshot.part(name, shard, day) for day in needed], may_differ=False)


def _itemised_from(snapshot: Snapshot) -> date:
    """Half a year before the year that is judged, so that its first bills and ages are whole."""
    return (snapshot.year_start - timedelta(183)).replace(day=1)


def _active_days(settings: Settings) -> int:
    """Long enough to tell who is dormant, and to hold the slowest payer's unpaid purchases."""
    return max(2 * settings.statement_days + settings.usual_lag_days, DORMANT_DAYS)


def _parameters(snapshot: Snapshot) -> dict[str, Any]:
    settings, limits = snapshot.settings, [load.usual_limit for load in snapshot.loads if load.usual_limit]
    return {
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
