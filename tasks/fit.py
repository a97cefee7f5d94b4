"""Carrying prepared purchases to the model: learning its settings, and forecasting a shard."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from cardlimits.engine import Floats
from cardlimits.engine.counts import MOST_PURCHASES
from cardlimits.engine.curves import Curves, Demand
from cardlimits.model import calibration, forecast
from cardlimits.model.forecast import Tuning
from cardlimits.model.paper_fit import fit
from cardlimits.model.purchases import Purchases
from cardlimits.model.recommend import Chooser, Guardrails, Prices
from cardlimits.settings import Settings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot

CALIBRATION_ACCOUNTS = 4000  # some 35,000 past cycles, which put a 1% promise within about 5% of itself


@dataclass(frozen=True)
class Cohort:
    """Accounts, and their purchases numbered in the same order."""

    settings: Settings
    rows: pl.DataFrame
    purchases: Purchases

    def column(self, name: str) -> Floats:
        return self.rows[name].cast(pl.Float64).to_numpy()

    @property
    def days(self) -> Floats:
        """The period that each limit must cover."""
        return self.settings.statement_days + self.column("payment_lag_days")

    def demand(self, tuning: Tuning | None) -> Demand:
        """The calibrated forecast, or without a tuning the paper's."""
        if tuning is None:
            return fit(self.purchases).demand(self.days)
        seen = forecast.habits(self.purchases, tuning.half_life_days, self.settings.statement_days)
        return forecast.demand(seen, tuning, self.days)

    def prices(self, group: Curves) -> Prices:
        return Prices(group, self.settings.economics, self.column("payment_lag_days")[group.members])

    def chooser(self, group: Curves, shadow_price: float = 0.0) -> Chooser:
        given = self.settings
        rules = Guardrails(
            given.limit_step, given.min_limit, given.max_limit or np.inf, given.max_cut_share, given.min_gain
        )
        current, balance, holds = (self.column(name)[group.members] for name in ("current_limit", "balance", "holds"))
        return Chooser(self.prices(group), rules, current, balance + holds, shadow_price)


def calibrate(snapshot: Snapshot) -> Tuning:
    """From the accounts with the lowest keys: a fair sample, and the same however they are sharded."""
    with snapshot.connect() as db:
        snapshot.view_parts(db, "accounts", "purchases")
        sample = db.query("fit/calibration_sample", size=CALIBRATION_ACCOUNTS)
        cohort = _cohort(snapshot, db, sample)
    return calibration.learn(cohort.purchases, cohort.days, snapshot.settings.statement_days)


def transactors(snapshot: Snapshot, shard: int) -> Cohort:
    """The shard's transactors, less any that buy too often for the engine."""
    with snapshot.connect(shared=snapshot.shard_count > 1) as db:
        for name in ("accounts", "purchases"):
            db.parquet(name, [snapshot.part(name, shard)])
        cohort = _cohort(snapshot, db, db.select("from accounts where segment = 'transactor' order by account_key"))
    purchases = cohort.purchases
    in_range = purchases.count * cohort.days <= MOST_PURCHASES * (purchases.first_age - purchases.last_age)
    return cohort if in_range.all() else Cohort(cohort.settings, cohort.rows.filter(in_range), purchases.of(in_range))


def _cohort(snapshot: Snapshot, db: Database, rows: pl.DataFrame) -> Cohort:
    db.frame("chosen", rows.select("account_key").with_row_index("account"))
    found = db.query("fit/purchase_arrays", until=snapshot.days_before_end(0)).sort("account", -pl.col("age"))
    arrays = found["account"].cast(pl.Int64), found["age"], found["amount"]
    return Cohort(snapshot.settings, rows, Purchases(len(rows), *(each.to_numpy() for each in arrays)))
