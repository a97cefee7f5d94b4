"""From one shard's matches to its purchases and its accounts, as of the date."""

from dataclasses import asdict
from datetime import timedelta
from typing import Any

from cardlimits.intake.header import squeezed
from cardlimits.model.purchases import DORMANT_DAYS
from cardlimits.tasks.match import OUTPUTS, months
from cardlimits.warehouse.job import Snapshot

SHORTEST_COVER_DAYS = 7  # even a daily payer takes a holiday


def prepare_shard(snapshot: Snapshot, shard: int) -> None:
    settings = snapshot.settings
    year_days = max(settings.lookback_days, 365)
    # Long enough for the slowest payer's unpaid purchases, too.
    active_days = max(2 * settings.statement_days + settings.usual_lag_days, DORMANT_DAYS)
    first_day = snapshot.as_of - timedelta(max(year_days, active_days) - 1)
    parameters: dict[str, Any] = asdict(snapshot.coverage) | {
        "as_of": snapshot.as_of,
        "first_day": snapshot.first_day,
        "since": snapshot.days_before_end(settings.lookback_days),
        "until": snapshot.days_before_end(0),
        "dormant_since": snapshot.days_before_end(DORMANT_DAYS),
        "active_since": snapshot.days_before_end(active_days),
        "year_start": snapshot.as_of - timedelta(year_days - 1),
        "statement_days": settings.statement_days,
        "shortest_cover_days": SHORTEST_COVER_DAYS,
        "merge_minutes": settings.merge_minutes,
        "merchant_codes": settings.merchant_codes,
        "min_purchases": settings.min_purchases,
        "fixed_lag_days": settings.payment_lag_days,
        "usual_lag_days": settings.usual_lag_days,
        "closed_statuses": [squeezed(status) for status in settings.closed_statuses],
    }
    recent = [month for month in months(snapshot, snapshot.loads, snapshot.as_of) if month.last_day >= first_day]
    with snapshot.open_shard(shard) as db:
        for name in OUTPUTS:
            db.parquet(name, [month.file(name, shard, snapshot.shard_count) for month in recent])
        db.create("prepare/unposted", **parameters)
        db.create("prepare/over_limit")
        db.view("prepare/demand")
        db.write("prepare/purchases", snapshot.part("purchases", shard), **parameters)
        db.parquet("purchases", [snapshot.part("purchases", shard)])
        db.create("prepare/profiles", **parameters)
        db.create("prepare/bills", **parameters)
        db.create("prepare/account_days", **parameters)
        db.create("prepare/openings", **parameters)
        db.create("prepare/hidden_debts", **parameters)
        db.create("prepare/unpaid", **parameters)
        db.create("prepare/paying_habits", **parameters)
        db.create("prepare/statements", **parameters)
        db.create("prepare/interest", **parameters)
        db.write("prepare/accounts", snapshot.part("accounts", shard), **parameters)
        db.write("prepare/outcomes", snapshot.part("outcomes", shard), **parameters)
