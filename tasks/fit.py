"""Learning the forecast's settings for the whole portfolio. Each account's own fit is made with its limit."""

from datetime import date, timedelta

import polars as pl

from cardlimits.model import calibration
from cardlimits.model.forecast import Tuning
from cardlimits.tasks.cohort import cohort_of
from cardlimits.tasks.match import match_shard
from cardlimits.tasks.plan import earlier_snapshot
from cardlimits.tasks.prepare import prepare_shard
from cardlimits.warehouse.job import Snapshot

CALIBRATION_ACCOUNTS = 4000  # some 35,000 past cycles, which put a 1% promise within about 5% of itself
FIRST_WEEKS = timedelta(60)


def fit_forecast(snapshot: Snapshot) -> Tuning:
    """From the accounts with the lowest keys: a fair sample, and the same however they are sharded.

    It uses what was known at the last month's end, so that the settings hold still for a month although no date
    depends on another's results.
    """
    month_end = _last_month_end(snapshot.as_of)
    is_young = snapshot.coverage.data_from is None or month_end < snapshot.coverage.data_from + FIRST_WEEKS
    known = snapshot if is_young or month_end == snapshot.as_of else earlier_snapshot(snapshot, month_end)
    samples, purchases = [], []
    with known.connect() as db:
        for shard in known.shards:
            if not known.part("accounts", shard).exists():
                match_shard(known, shard)
                prepare_shard(known, shard)
            db.parquet("accounts", [known.part("accounts", shard)])
            samples.append(db.query("fit/calibration_sample", size=CALIBRATION_ACCOUNTS))
            purchases.append(known.part("purchases", shard))
            if sum(map(len, samples)) >= CALIBRATION_ACCOUNTS:
                break
        db.parquet("purchases", purchases)
        cohort = cohort_of(known, db, pl.concat(samples).head(CALIBRATION_ACCOUNTS))
    return calibration.learn(cohort.purchases, cohort.days, snapshot.settings.statement_days)


def _last_month_end(day: date) -> date:
    """The day itself, if it ends a month."""
    return (day + timedelta(1)).replace(day=1) - timedelta(1)
