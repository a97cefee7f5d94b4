"""A synthetic issuer that applies published cuts, and customers who respond to them."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from numpy.random import Generator

from cardlimits.errors import InputError, UsageError
from cardlimits.warehouse.decisions import decision_on
from cardlimits.warehouse.home import Home

NEVER = 10**6  # a day after the end of any extracts


@dataclass(frozen=True)
class Cuts:
    """The limits to apply on a date, and how customers respond to them."""

    as_of: date  # they apply from the next day
    limits: pl.DataFrame  # account_id, and old_limit and new_limit in cents
    spend_response: float
    closure_response: float


def published_cuts(warehouse: Path | None, spend_response: float, closure_response: float) -> Cuts | None:
    """Read the latest recommendations of a warehouse, if one is given."""
    if warehouse is None:
        if spend_response or closure_response:
            raise UsageError("Customers can only respond to cuts: give --apply too.")
        return None
    home = Home(warehouse.resolve())
    with home.reading(results=True) as db:
        published = decision_on(home, db)
        limits = db.select(
            "select account_id, (100 * current_limit)::bigint as old_limit, (100 * recommended_limit)::bigint "
            "as new_limit from latest_recommendations where action = 'decrease'"
        )
    if limits.is_empty():
        raise InputError(f"{warehouse} recommends no cuts to apply. Refresh it on this issuer's extracts first.")
    return Cuts(published.as_of, limits, spend_response, closure_response)


def leave_alone(accounts: pl.DataFrame) -> pl.DataFrame:
    """Add the columns of `apply_cuts` for accounts whose limits do not change."""
    return accounts.with_columns(new_limit="credit_limit", cut_day=NEVER, spend_lost=0.0, leaves_day=NEVER)


def apply_cuts(random: Generator, accounts: pl.DataFrame, cuts: Cuts, cut_day: int) -> pl.DataFrame:
    """Add each account's new limit, the share of its purchases that go elsewhere, and the day that it leaves."""
    joined = accounts.join(cuts.limits, on="account_id", how="left", maintain_order="left")
    if (joined["old_limit"] != joined["credit_limit"]).any():
        raise InputError("The warehouse holds another issuer. Give the same --accounts, --months and --seed as before.")
    is_cut = pl.col("new_limit").is_not_null()
    share = (1 - pl.col("new_limit") / pl.col("credit_limit")).fill_null(0)
    # Leaving within a year has the chance closure_response * share, spread evenly over the year.
    years_to_leave = pl.Series(random.random(len(accounts))) / (cuts.closure_response * share)
    leaves_day = pl.when(years_to_leave < 1).then(cut_day + 1 + 365 * years_to_leave).otherwise(NEVER)
    return joined.with_columns(
        new_limit=pl.coalesce("new_limit", "credit_limit"),
        cut_day=pl.when(is_cut).then(cut_day).otherwise(NEVER),
        spend_lost=cuts.spend_response * share,
        leaves_day=leaves_day.cast(pl.Int64),
    ).drop("old_limit")


def respond(random: Generator, accounts: pl.DataFrame, attempts: pl.DataFrame) -> pl.DataFrame:
    """Mark the purchases that are made with another card. They keep their rows, so that all else is drawn the same."""
    account, day = attempts["account"].to_numpy(), attempts["day"].to_numpy()
    cut_day, spend_lost, leaves_day = (
        accounts[name].to_numpy()[account] for name in ("cut_day", "spend_lost", "leaves_day")
    )
    is_moved = (day >= cut_day) & (random.random(len(attempts)) < spend_lost)
    return attempts.with_columns(elsewhere=np.logical_or(is_moved, day >= leaves_day))
