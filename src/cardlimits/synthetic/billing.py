"""A synthetic issuer's books, day by day: over-limit declines, statements, interest and payments."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

MONTHLY_INTEREST = 0.018
PLAN_MONTHS = 60
LATEST_POSTING = 32
LAST_BILL_DAYS = 28  # a bill this near the end has no statement after it
Cents = NDArray[np.int64]


@dataclass(frozen=True)
class Books:
    """What billing came to: the attempts over the limit, the payments and charges, and any missed payment."""

    over_limit: NDArray[np.bool_]  # for each attempt
    entries: pl.DataFrame  # the postings that are not purchases
    missed_day: NDArray[np.int64]  # for each account, the day of a payment that it missed, or -1


def run_books(accounts: pl.DataFrame, attempts: pl.DataFrame, start: date, days: int) -> Books:
    """Bill the accounts day by day, declining the attempts that exceed the limit."""
    style, limit, closing, lag, pays, trouble = (
        accounts[name].to_numpy()
        for name in ("style", "credit_limit", "statement_day", "payment_lag_days", "pays", "trouble")
    )
    account, posted_day, amount = (attempts[name].to_numpy() for name in ("account", "posted_day", "amount"))
    posts = ~attempts["life"].is_in(["reversed", "expired"]).to_numpy()
    is_ours = ~attempts["elsewhere"].to_numpy()
    new_limit, cut_day = accounts["new_limit"].to_numpy(), accounts["cut_day"].to_numpy()
    forced = (attempts["life"] == "force_post").to_numpy()
    bounds = np.searchsorted(attempts["day"].to_numpy(), np.arange(days + 1))
    paying_share = np.select([style == "revolver", style == "promotion"], [0.4, 0.15], 1.0)
    revolver, waiver, misses = style == "revolver", style == "waiver", trouble == "past_due"
    monthly, late, weekly, twice = (pays == each for each in ("monthly", "late", "weekly", "twice_monthly"))
    due = np.zeros((days + LATEST_POSTING, len(style)), np.int64)  # what posts on each day
    paid = np.zeros_like(due)
    balance, held, last_bill = np.zeros((3, len(style)), np.int64)
    old_debt = accounts["old_debt"].to_numpy()
    on_plan = old_debt.copy()  # not billed yet, and so not in `balance`
    over_limit, missed_day, entries = np.zeros(len(account), bool), np.full(len(style), -1), []

    def post(kind: str, who: NDArray[np.intp], day: int | NDArray[np.int64], cents: Cents) -> None:
        paid[day, who] += cents
        rows = pl.DataFrame({"account": who, "posted_day": np.broadcast_to(day, who.shape), "amount": cents})
        entries.append(rows.with_columns(kind=pl.lit(kind)))

    for day in range(days):
        limit = np.where(cut_day == day, new_limit, limit)
        rows = np.arange(bounds[day], bounds[day + 1])
        rows = rows[is_ours[rows]]
        over_limit[rows] = ((balance + held + on_plan)[account[rows]] + amount[rows] > limit[account[rows]]) & ~forced[
            rows
        ]
        rows = rows[posts[rows] & ~over_limit[rows]]
        np.add.at(due, (posted_day[rows], account[rows]), amount[rows])
        np.add.at(held, account[rows], amount[rows])
        today = start + timedelta(day)
        closes = closing >= today.day if (today + timedelta(1)).day == 1 else closing == today.day
        charged = np.flatnonzero(closes & (balance > 1000) & (revolver | (waiver & (today.month == 6))))
        interest = (balance[charged] * MONTHLY_INTEREST).astype(np.int64)
        post("interest", charged, day, interest)
        post("adjustment", charged[waiver[charged]], day, -interest[waiver[charged]])
        clears = (weekly & (day % 7 == closing % 7)) | (twice & (today.day in (1, 16)))
        clearing = np.flatnonzero(clears & (balance > 0))
        post("payment", clearing, day, -balance[clearing])
        balance += due[day] + paid[day]
        held -= due[day]
        instalment = np.minimum(old_debt // PLAN_MONTHS, on_plan) * closes
        on_plan, balance = on_plan - instalment, balance + instalment
        paying_late = np.flatnonzero(closes & late & (last_bill > 0))
        post("payment", paying_late, day + 2, -last_bill[paying_late])
        last_bill = np.where(closes, balance - last_bill, last_bill)
        billed = closes & monthly & (balance > 0)
        missing = billed & misses & (day >= days - LAST_BILL_DAYS)
        missed_day[missing] = day + lag[missing]
        paying = np.flatnonzero(billed & ~missing)
        post("payment", paying, day + lag[paying], -np.ceil(balance[paying] * paying_share[paying]).astype(np.int64))
    return Books(over_limit, pl.concat(entries), missed_day)
