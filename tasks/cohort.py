"""Carrying prepared accounts and their purchases to the mathematics, for the stages from fit on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from cardlimits.engine import Floats
from cardlimits.engine.counts import MOST_PURCHASES
from cardlimits.engine.curves import Curves, Demand
from cardlimits.model import forecast
from cardlimits.model.forecast import Tuning
from cardlimits.model.paper_fit import Fit, fit
from cardlimits.model.prices import Prices
from cardlimits.model.purchases import Purchases
from cardlimits.model.recommend import Chooser, Guardrails
from cardlimits.settings import Settings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot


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
        return self.column("cover_days")

    @cached_property
    def paper_fit(self) -> Fit:
        return fit(self.purchases)

    def demand(self, tuning: Tuning | None) -> Demand:
        """The calibrated forecast, or without a tuning the paper's."""
        if tuning is None:
            return self.paper_fit.demand(self.days)
        seen = forecast.habits(self.purchases, tuning.half_life_days, self.settings.statement_days)
        return forecast.demand(seen, tuning, self.days)

    def prices(self, group: Curves) -> Prices:
        return Prices(group, self.settings.economics, self.days[group.members], self.column("peaks")[group.members])

    def chooser(self, group: Curves, shadow_price: float = 0.0) -> Chooser:
        given = self.settings
        rules = Guardrails(
            limit_step=given.limit_step,
            min_limit=given.min_limit,
            max_limit=given.max_limit or np.inf,
            max_cut_share=given.max_cut_share,
            min_gain=given.min_gain,
        )
        current = self.column("current_limit")[group.members]
        owed = (self.column("balance") + self.column("holds"))[group.members]
        return Chooser(self.prices(group), rules, current, owed, shadow_price)


def transactors(snapshot: Snapshot, shard: int) -> Cohort:
    """The shard's transactors, less any that buy too often for the engine."""
    with snapshot.connect(shared=snapshot.shard_count > 1) as db:
        for name in ("accounts", "purchases"):
            db.parquet(name, [snapshot.part(name, shard)])
        cohort = cohort_of(snapshot, db, db.select("from accounts where segment = 'transactor' order by account_key"))
    purchases = cohort.purchases
    in_range = purchases.count * cohort.days <= MOST_PURCHASES * (purchases.first_age - purchases.last_age)
    if in_range.all():
        return cohort
    return Cohort(cohort.settings, cohort.rows.filter(in_range), purchases.of(in_range))


def cohort_of(snapshot: Snapshot, db: Database, rows: pl.DataFrame) -> Cohort:
    db.frame("chosen", rows.select("account_key").with_row_index("account"))
    found = db.query("fit/purchase_arrays", until=snapshot.days_before_end(0)).sort("account", -pl.col("age"))
    purchases = Purchases(
        accounts=len(rows),
        account=found["account"].cast(pl.Int64).to_numpy(),
        age=found["age"].to_numpy(),
        amount=found["amount"].to_numpy(),
    )
    return Cohort(snapshot.settings, rows, purchases)
