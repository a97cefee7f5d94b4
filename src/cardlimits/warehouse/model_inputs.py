"""Carrying prepared accounts and their purchases to the mathematics, for the stages from fit on."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.engine import Floats
from cardlimits.engine.counts import MOST_PURCHASES
from cardlimits.engine.curves import Curves, Demand
from cardlimits.model.forecast import next_period
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.forecast.paper_fit import Fit, fit
from cardlimits.model.forecast.purchases import Purchases
from cardlimits.model.policy.guardrails import Guardrails, Terms
from cardlimits.model.policy.offers import Ladder, Steps
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.recommend import Chooser
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot


@dataclass(frozen=True)
class ModelInputs:
    """Accounts, and their purchases numbered in the same order."""

    settings: Settings
    as_of: date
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

    def demand(self, forecast: ForecastParameters | None) -> Demand:
        """The calibrated forecast, or without a forecast the paper's."""
        if forecast is None:
            return self.paper_fit.demand(self.days)
        seen = next_period.habits(self.purchases, forecast.half_life_days, self.settings.statement_days)
        return next_period.demand(seen, forecast, self.days)

    def prices(self, group: Curves) -> Prices:
        members = group.members
        peaks = self.column("peaks")[members]
        return Prices(group, self.settings.economics, self.days[members], peaks, self.terms.current[members])

    @cached_property
    def terms(self) -> Terms:
        return terms_of(self.rows, self.as_of)

    def chooser(self, group: Curves, shadow_price: float = 0.0) -> Chooser:
        return Chooser(self.prices(group), guardrails_of(self.settings), self.terms.of(group.members), shadow_price)


def guardrails_of(settings: Settings) -> Guardrails:
    return Guardrails(
        offers=Ladder(np.array(settings.limit_ladder)) if settings.limit_ladder else Steps(settings.limit_step),
        min_limit=settings.min_limit,
        max_limit=settings.max_limit or np.inf,
        max_cut_share=settings.max_cut_share,
        min_gain=settings.min_gain,
        cooling_off_days=settings.cooling_off_days,
        min_cut_share=settings.min_cut_share,
        peak_headroom=settings.peak_headroom,
        max_increase_share=settings.max_increase_share,
        undo_cut_days=settings.undo_cut_days,
        no_increase_when=tuple(settings.no_increase_when),
    )


def terms_of(accounts: pl.DataFrame, as_of: date) -> Terms:
    def numbers(values: pl.Series) -> Floats:
        return values.cast(pl.Float64).to_numpy()

    days_since_change = accounts.select((as_of - pl.col("limit_since")).dt.total_days()).to_series()
    return Terms(
        current=numbers(accounts["current_limit"]),
        previous=numbers(accounts["previous_limit"]),
        days_since_change=np.nan_to_num(numbers(days_since_change), nan=np.inf),
        owed=numbers(accounts["balance"] + accounts["holds"]),
        peak=numbers(accounts["peak_balance"]),
        is_restricted=(accounts["standing"] == "restricted").to_numpy(),
        is_past_due=accounts["is_past_due"].to_numpy(),
        has_opted_out=accounts["opt_out"].to_numpy(),
        is_short_on_bill=accounts["is_short_on_bill"].to_numpy(),
        has_unknown_status=(accounts["standing"] == "unknown").to_numpy(),
        is_control=accounts["arm"].eq_missing("holdout").to_numpy(),
    )


def idle_accounts(snapshot: Snapshot, shard: int) -> pl.DataFrame:
    """The shard's dormant accounts that trim_dormant_after_days applies to."""
    days = snapshot.settings.trim_dormant_after_days
    is_idle = pl.col("idle_days") >= days if days else pl.lit(False)
    accounts = snapshot.read("accounts", shard)
    return accounts.filter(is_idle, pl.col("current_limit").is_not_null(), segment="dormant")


def transactors(snapshot: Snapshot, shard: int) -> ModelInputs:
    """The shard's transactors, less any that buy too often for the engine."""
    with snapshot.connect(shared=snapshot.shard_count > 1) as db:
        for name in ("accounts", "purchases"):
            db.parquet(name, [snapshot.part(name, shard)])
        inputs = model_inputs_of(
            snapshot, db, db.select("from accounts where segment = 'transactor' order by account_key")
        )
    purchases = inputs.purchases
    in_range = purchases.count * inputs.days <= MOST_PURCHASES * (purchases.first_age - purchases.last_age)
    if in_range.all():
        return inputs
    return ModelInputs(inputs.settings, inputs.as_of, inputs.rows.filter(in_range), purchases.of(in_range))


def model_inputs_of(snapshot: Snapshot, db: Database, rows: pl.DataFrame) -> ModelInputs:
    db.frame("chosen", rows.select("account_key").with_row_index("account"))
    found = db.query("fit/purchase_arrays", until=snapshot.days_before_end(0)).sort("account", -pl.col("age"))
    purchases = Purchases(
        accounts=len(rows),
        account=found["account"].cast(pl.Int64).to_numpy(),
        age=found["age"].to_numpy(),
        amount=found["amount"].to_numpy(),
    )
    return ModelInputs(snapshot.settings, snapshot.as_of, rows, purchases)
