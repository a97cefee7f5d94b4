"""From one shard's matches to its purchases and its accounts, as of the date."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from cardlimits.config.settings import Settings
from cardlimits.config.statuses import standing_of
from cardlimits.model.forecast.purchases import DORMANT_DAYS
from cardlimits.tasks.match import OUTPUTS, months_of
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot

if TYPE_CHECKING:
    import polars as pl

SHORTEST_COVER_DAYS = 7  # even a daily payer takes a holiday


def prepare_shard(snapshot: Snapshot, shard: int) -> None:
    parameters = _parameters(snapshot)
    with shard_history(snapshot, shard) as db:
        db.write("prepare/purchases", snapshot.part("purchases", shard), **parameters)
        db.parquet("purchases", [snapshot.part("purchases", shard)])
        db.write("prepare/outcomes", snapshot.part("outcomes", shard), **parameters)
        db.create("prepare/statements", **parameters)
        db.create("prepare/hidden_debts", **parameters)
        db.create("prepare/interest", **parameters)
        db.create("prepare/cut_outcomes", **parameters)
        db.create("prepare/peak_balances", **parameters)
        db.write("prepare/accounts", snapshot.part("accounts", shard), **parameters)


def daily_balances(snapshot: Snapshot, shard: int) -> "pl.DataFrame":
    """The shard must hold one account."""
    with shard_history(snapshot, shard) as db:
        return db.query("prepare/daily_balances", **_parameters(snapshot))


@contextmanager
def shard_history(snapshot: Snapshot, shard: int) -> Iterator[Database]:
    """The shard, with the tables of what was bought, under which limits, and when it was paid for."""
    parameters = _parameters(snapshot)
    first_day = min(snapshot.year_start, snapshot.as_of - timedelta(_active_days(snapshot.settings) - 1))
    needed_from = {"account_months": date.min, "posting_days": _itemised_from(snapshot)}
    months = months_of(snapshot)
    with snapshot.open_shard(shard) as db:
        for name in OUTPUTS:
            needed = [month for month in months if month.last_day >= needed_from.get(name, first_day)]
            db.parquet(name, [month.file(name, shard, snapshot.shard_count) for month in needed])
        statuses = db.execute("select distinct status from account_rows where status is not null")
        standings = {status: standing_of(status, snapshot.settings) for (status,) in statuses}
        db.lookup("standings", "status varchar, standing varchar", standings)
        db.create("prepare/still_pending", **parameters)
        db.create("prepare/uncaptured", **parameters)
        db.create("prepare/unposted", **parameters)
        db.create("prepare/over_limit", **parameters)
        db.view("prepare/demand")
        db.view("prepare/unposted_charges", **parameters)
        db.view("prepare/charges_made")
        db.create("prepare/profiles", **parameters)
        db.create("prepare/limit_history", **parameters)
        db.create("prepare/ordered_days", **parameters)
        db.create("prepare/bills", **parameters)
        db.create("prepare/account_days", **parameters)
        db.execute("drop table ordered_days")  # for its memory
        db.create("prepare/openings", **parameters)
        db.create("prepare/unpaid", **parameters)
        db.create("prepare/paying_habits", **parameters)
        yield db


def _itemised_from(snapshot: Snapshot) -> date:
    """Half a year before the year that is judged, so that its first bills and ages are whole."""
    return (snapshot.year_start - timedelta(183)).replace(day=1)


def _active_days(settings: Settings) -> int:
    """Long enough to tell who is dormant, and to hold the slowest payer's unpaid purchases."""
    return max(2 * settings.statement_days + settings.usual_lag_days, DORMANT_DAYS)


def _parameters(snapshot: Snapshot) -> dict[str, Any]:
    settings = snapshot.settings
    return asdict(snapshot.coverage) | {
        "as_of": snapshot.as_of,
        "zone": settings.timezone,
        "first_day": snapshot.first_day,
        "since": snapshot.days_before_end(settings.lookback_days),
        "until": snapshot.days_before_end(0),
        "dormant_since": snapshot.days_before_end(DORMANT_DAYS),
        "active_since": snapshot.days_before_end(_active_days(settings)),
        "year_start": snapshot.year_start,
        "itemised_from": _itemised_from(snapshot),
        "statement_days": settings.statement_days,
        "shortest_cover_days": SHORTEST_COVER_DAYS,
        "holdout_share": settings.holdout_share,
        "holdout_seed": settings.holdout_seed,
        "full_snapshots": settings.full_snapshots,
        "latest_lists": snapshot.latest_lists,
        "merge_minutes": settings.merge_minutes,
        "merchant_codes": settings.merchant_codes,
        "min_purchases": settings.min_purchases,
        "fixed_lag_days": settings.payment_lag_days,
        "usual_lag_days": settings.usual_lag_days,
    }
