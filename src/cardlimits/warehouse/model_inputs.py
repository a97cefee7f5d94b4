"""Carrying prepared accounts and their purchases to the mathematics, for the stages from fit on."""

from dataclasses import asdict, dataclass, fields
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.engine import Floats
from cardlimits.engine.counts import MOST_PURCHASES
from cardlimits.engine.curves import STEADY, Curves, Demand
from cardlimits.engine.economics import Economics
from cardlimits.model.evaluation.running_balance import Charges
from cardlimits.model.forecast import next_period
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.forecast.paper_fit import fit
from cardlimits.model.forecast.purchases import Purchases
from cardlimits.model.policy.offers import Ladder, Steps
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.recommend import Chooser
from cardlimits.model.policy.terms import Guardrails, Terms
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot

RATES = ("interchange_rate", "funding_rate")
MOMENTS = ("count", "dispersion", "mean", "shape")  # of a forecast, which `fits` keeps as forecast_count and so on


@dataclass(frozen=True)
class Accounts:
    """Prepared accounts, from which the chooser of their limits is made."""

    settings: Settings
    as_of: date
    rows: pl.DataFrame

    def column(self, name: str) -> Floats:
        """A column of the accounts as floats."""
        return self.rows[name].cast(pl.Float64).to_numpy()

    @property
    def days(self) -> Floats:
        """The period that each limit must cover."""
        return self.column("cover_days")

    def prices(self, group: Curves) -> Prices:
        """The prices of a group of these accounts."""
        members = group.members
        peaks = self.column("peaks")[members]
        economics = economics_of(self.settings, self.rows.select(RATES)[members])
        typical_spend = self.rows["typical_spend"][0]
        return Prices(group, economics, self.days[members], peaks, self.terms.current[members], typical_spend)

    @cached_property
    def terms(self) -> Terms:
        """The facts that the guardrails judge."""
        return terms_of(self.rows, self.as_of)

    def chooser(self, group: Curves, shadow_price: float = 0.0) -> Chooser:
        """The chooser of limits for a group of these accounts."""
        rules, terms = guardrails_of(self.settings), self.terms.of(group.members)
        return Chooser(self.prices(group), rules, terms, self.settings.decline_aversion, shadow_price)


@dataclass(frozen=True)
class ModelInputs(Accounts):
    """Accounts, and their purchases numbered in the same order."""

    purchases: Purchases

    def demand(self, forecast: ForecastParameters | None) -> Demand:
        """The calibrated forecast of spend, or the paper's if no parameters are given."""
        if forecast is None:
            return fit(self.purchases).demand(self.days)
        return forecast_of(self.purchases, forecast, self.days, self.settings.statement_days)


def forecast_of(purchases: Purchases, forecast: ForecastParameters, days: Floats, statement_days: int) -> Demand:
    """The calibrated forecast of each account's spend over its own number of days."""
    return next_period.demand(next_period.habits(purchases, forecast.half_life_days, statement_days), forecast, days)


def economics_of(settings: Settings, accounts: pl.DataFrame) -> Economics[Floats]:
    """The settings that price a limit, with each account's own rates."""
    values: dict[str, Any] = asdict(settings.economics) | {name: accounts[name].to_numpy() for name in RATES}
    return Economics(**values)


def guardrails_of(settings: Settings) -> Guardrails:
    """Take each guardrail from the setting of the same name."""
    offers = Ladder(np.array(settings.limit_ladder)) if settings.limit_ladder else Steps(settings.limit_step)
    values: dict[str, Any] = settings.model_dump() | {"offers": offers}
    return Guardrails(**{field.name: values[field.name] for field in fields(Guardrails)})


def terms_of(accounts: pl.DataFrame, as_of: date) -> Terms:
    """Take each term from the column of the same name in prepare/accounts/accounts, or work it out here."""
    columns = accounts.with_columns(
        current="current_limit",
        max_limit=pl.col("max_limit").cast(pl.Float64).fill_null(np.inf),
        days_since_change=_days_since("limit_since", as_of),
        days_since_cut=_days_since("last_cut_on", as_of),
        peak="peak_balance",
        lacks_balance=~pl.col("has_balance_evidence"),
        is_unreconciled=pl.col("unreconciled_month").is_not_null(),
        has_conflicting_limits=pl.col("conflicting_term").eq_missing("credit_limit"),
        has_placeholder_limit=pl.col("placeholder_limit").is_not_null(),
        has_temporary_limit=pl.col("temporary_until").is_not_null(),
        is_protected=pl.col("protected_until").is_not_null(),
        is_restricted=pl.col("standing") == "restricted",
        has_opted_out="opt_out",
        has_unknown_status=pl.col("standing") == "unknown",
        is_control=pl.col("arm").eq_missing("holdout"),
    ).with_columns(pl.selectors.numeric().cast(pl.Float64))
    return Terms(**{field.name: columns[field.name].to_numpy() for field in fields(Terms)})


def _days_since(column: str, as_of: date) -> pl.Expr:
    return (as_of - pl.col(column)).dt.total_days().cast(pl.Float64).fill_null(np.inf)


def idle_accounts(snapshot: Snapshot, shard: int) -> pl.DataFrame:
    """The shard's dormant accounts that trim_dormant_after_days applies to."""
    days = snapshot.settings.trim_dormant_after_days
    is_idle = pl.col("idle_days") >= days if days else pl.lit(False)
    # They are never offered more, so their customers' other accounts do not matter.
    accounts = snapshot.read("accounts", shard).with_columns(has_troubled_customer=False)
    return accounts.filter(is_idle, pl.col("current_limit").is_not_null(), segment="dormant")


def thin_accounts_declined(snapshot: Snapshot, shard: int) -> pl.DataFrame:
    """The shard's accounts that have too few purchases to model, and a decline that their cuts caused."""
    accounts = snapshot.read("accounts", shard).filter(pl.col("limit_needed") > 0, segment="thin_history")
    if accounts.is_empty():
        return accounts.with_columns(has_troubled_customer=False)
    with snapshot.open(shard) as db:
        _supply_portfolio_facts(snapshot, db)
        troubled = db.select("from troubled_accounts")["account_key"]
    return accounts.with_columns(has_troubled_customer=pl.col("account_key").is_in(troubled.implode()))


def transactors(snapshot: Snapshot, shard: int, later: Snapshot | None = None) -> ModelInputs:
    """The shard's transactors, less any that buy too often for the engine.

    To be followed up to a `later` snapshot, they must not have become part of another credit line by then.
    """
    with snapshot.open(shard) as db:
        db.parquet("purchases", [snapshot.part("purchases", shard)])
        rows = _transactor_rows(snapshot, db, shard)
        rows = still_there(rows, later, shard) if later else rows
        purchases = purchases_of(db, rows, snapshot.days_before_end(0))
    return ModelInputs(snapshot.settings, snapshot.as_of, *within_range(rows, purchases))


def within_range(accounts: pl.DataFrame, purchases: Purchases) -> tuple[pl.DataFrame, Purchases]:
    """The accounts and their purchases, less any that buy too often for the engine."""
    days = accounts["cover_days"].cast(pl.Float64).to_numpy()
    in_range = purchases.count * days <= MOST_PURCHASES * (purchases.first_age - purchases.last_age)
    return (accounts, purchases) if in_range.all() else (accounts.filter(in_range), purchases.of(in_range))


def fitted_transactors(snapshot: Snapshot, shard: int, forecast: ForecastParameters | None) -> tuple[Accounts, Demand]:
    """The shard's transactors that were fitted, and the forecast of their spend."""
    fits = snapshot.read("fits", shard)
    with snapshot.open(shard) as db:
        rows = fits.select("account_key").join(
            _transactor_rows(snapshot, db, shard), "account_key", maintain_order="left"
        )
    moments = {name: fits[f"forecast_{name}"].to_numpy() for name in MOMENTS}
    demand = Demand(**moments, levels=forecast.levels if forecast else STEADY)
    return Accounts(snapshot.settings, snapshot.as_of, rows), demand


def _transactor_rows(snapshot: Snapshot, db: Database, shard: int) -> pl.DataFrame:
    _supply_portfolio_facts(snapshot, db)
    db.parquet("accounts", [snapshot.part("accounts", shard)])
    return db.query("optimise/shard_transactors")


def _supply_portfolio_facts(snapshot: Snapshot, db: Database) -> None:
    """These need every shard's accounts. They are kept, so the first shard to ask makes them for all of the others."""
    snapshot.supply_parts(db, "accounts")
    db.need("prepare/accounts/troubled_accounts")
    db.need("prepare/accounts/typical_spend")


def still_there(accounts: pl.DataFrame, later: Snapshot, shard: int) -> pl.DataFrame:
    """Those of a shard's accounts that a later snapshot has under the same key."""
    return accounts.join(later.read("accounts", shard), on="account_key", how="semi", maintain_order="left")


def purchases_of(db: Database, accounts: pl.DataFrame, aged_at: datetime) -> Purchases:
    """The accounts' purchases from the relation `purchases`, with their ages at a moment."""
    db.frame("numbered_accounts", accounts.select("account_key").with_row_index("account"))
    found = db.query("fit/purchase_arrays", aged_at=aged_at).sort("account", -pl.col("age"), "amount")
    return Purchases(len(accounts), *(column.to_numpy() for column in found.cast({"account": pl.Int64})))


def charges_of(snapshot: Snapshot, db: Database, accounts: pl.DataFrame) -> Charges:
    """What the accounts owed at the end of the snapshot's date and were charged later, from a later one's history."""
    db.frame("numbered_accounts", accounts.select("account_key").with_row_index("account"))
    found = db.query("simulate/replayed_charges", start=snapshot.days_before_end(0)).cast({"account": pl.Int64})
    return Charges(**{column.name: column.to_numpy() for column in found})
