"""Opening a shard with all that is known of its accounts by the date, for sql/lines and sql/prepare."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from typing import Any

from cardlimits.config.settings import Settings
from cardlimits.model.forecast.purchases import DORMANT_DAYS
from cardlimits.tasks.lists import list_months, supply_account_changes
from cardlimits.warehouse.account_rows import supply_meanings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.loads import FROM_THE_START

OPEN_DAYS = 45  # a key links a posting to a hold this old; without one, 14 days, or 31 for travel
SHORTEST_COVER_DAYS = 7  # even a daily payer takes a holiday
ALL_MONTHS = ("account_months", "posting_days", "limits_and_cash")  # of which a date can need any month, however old
MATCHED = ("settled", "open_holds", "released_holds", "attempts", "month_corrections", *ALL_MONTHS)
BY_MONTH = (*MATCHED, "responses", "match_counts")
# What a shard needs of each of its accounts: from the kept months, and from sql/staging.
KEPT_BY_ACCOUNT = (*MATCHED, "month_balances")
STAGED = ("account_rows", "authorisations", "postings", "pending_postings")
NO_BALANCES = (
    "row_id bigint, account_key ubigint, account_id varchar, balance_on date, happened_at timestamp, "
    "balance decimal(18, 2), is_landmark boolean, is_repeated boolean"
)


@contextmanager
def open_shard(snapshot: Snapshot, shard: int) -> Iterator[Database]:
    """Open a shard with its rows and matches, from which any file of sql/prepare can be built."""
    with snapshot.open(shard) as db:
        supply_recent_rows(snapshot, db, [shard])
        for name in BY_MONTH:
            db.parquet(name, month_files(snapshot, name, [shard]), may_differ=False)
        db.parquet("month_balances", month_files(snapshot, "month_balances", [shard]), NO_BALANCES, may_differ=False)
        snapshot.supply_lines(db, *(f"{name}_on_lines" for name in (*KEPT_BY_ACCOUNT, *STAGED)))
        db.parameters |= _parameters(snapshot)
        supply_meanings(db, snapshot.loads, snapshot.settings, snapshot.as_of)
        yield db


def supply_recent_rows(snapshot: Snapshot, db: Database, shards: list[int]) -> None:
    """Supply what sql/staging reads for neighbouring shards: their accounts' changes, and the latest transactions."""
    postings_to = snapshot.coverage.postings_to or snapshot.as_of
    since = {
        "authorisations": snapshot.as_of - timedelta(OPEN_DAYS),
        "postings": date.min if snapshot.is_hindsight else postings_to - timedelta(OPEN_DAYS),
    }
    snapshot.supply_rows(
        db, shards, [load for load in snapshot.loads if load.last_day >= since.get(load.feed, date.min)]
    )
    db.parameters |= {f"{feed}_since": day for feed, day in since.items()}
    supply_account_changes(snapshot, db, shards)


def month_files(snapshot: Snapshot, name: str, shards: list[int]) -> list[Path]:
    """These shards' files of a relation that is kept by month, for the months that the date needs."""
    first_day = min(snapshot.peak_start, snapshot.as_of - timedelta(_active_days(snapshot.settings) - 1))
    days = [month.last_day for month in list_months(snapshot)] if name == "month_balances" else month_ends(snapshot)
    needed = [day for day in days if day >= first_day or day == FROM_THE_START or name in ALL_MONTHS]
    return [snapshot.part(name, shard, day) for shard in shards for day in needed]


def month_ends(snapshot: Snapshot) -> list[date]:
    """The last day of each month to match: those with rows, the two after in which their holds run out, and today's."""
    days = frozenset().union(*(load.days for load in snapshot.loads if load.feed != "accounts"))
    starts = {day.replace(day=1) for day in days}
    for _ in range(2):
        starts |= set(map(next_month, starts))
    ends = {next_month(first) - timedelta(1) for first in starts}
    return sorted({day for day in ends if day < snapshot.as_of} | {snapshot.as_of})


def next_month(first: date) -> date:
    """The first day of the month after the one that starts on this day."""
    return (first + timedelta(32)).replace(day=1)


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
