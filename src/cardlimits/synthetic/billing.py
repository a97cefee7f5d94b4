"""A synthetic issuer's books, day by day: over-limit declines, statements, interest and payments."""

from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

MONTHLY_INTEREST = 0.018
LATEST_POSTING = 32


def run_books(
    accounts: pl.DataFrame, attempts: pl.DataFrame, start: date, days: int
) -> tuple[NDArray[np.bool_], pl.DataFrame]:
    """Which attempts were over the limit, and the postings that are not purchases."""
    style, limit, closing, lag = (
        accounts[name].to_numpy() for name in ("style", "credit_limit", "statement_day", "payment_lag_days")
    )
    account, posted_day, amount = (attempts[name].to_numpy() for name in ("account", "posted_day", "amount"))
    posts = ~attempts["life"].is_in(["reversed", "expired"]).to_numpy()
    forced = (attempts["life"] == "force_post").to_numpy()
    bounds = np.searchsorted(attempts["day"].to_numpy(), np.arange(days + 1))
    paying_share = np.select([style == "revolver", style == "promotion"], [0.4, 0.15], 1.0)
    revolver, waiver = style == "revolver", style == "waiver"
    due = np.zeros((days + LATEST_POSTING, len(style)), np.int64)  # what posts on each day
    paid = np.zeros_like(due)
    balance, held = np.zeros((2, len(style)), np.int64)
    over_limit, entries = np.zeros(len(account), bool), []

    def post(kind: str, who: NDArray[np.intp], day: int | NDArray[np.int64], cents: NDArray[np.int64]) -> None:
        paid[day, who] += cents
        entries.append(
            pl.DataFrame({"account": who, "posted_day": np.broadcast_to(day, who.shape), "amount": cents}).with_columns(
                kind=pl.lit(kind)
            )
        )

    for day in range(days):
        rows = np.arange(bounds[day], bounds[day + 1])
        over_limit[rows] = ((balance + held)[account[rows]] + amount[rows] > limit[account[rows]]) & ~forced[rows]
        rows = rows[posts[rows] & ~over_limit[rows]]
        np.add.at(due, (posted_day[rows], account[rows]), amount[rows])
        np.add.at(held, account[rows], amount[rows])
        today = start + timedelta(day)
        closes = closing >= today.day if (today + timedelta(1)).day == 1 else closing == today.day
        charged = np.flatnonzero(closes & (balance > 1000) & (revolver | (waiver & (today.month == 6))))
        interest = (balance[charged] * MONTHLY_INTEREST).astype(np.int64)
        post("interest", charged, day, interest)
        post("adjustment", charged[waiver[charged]], day, -interest[waiver[charged]])
        balance += due[day] + paid[day]
        held -= due[day]
        billed = np.flatnonzero(closes & (balance > 0))
        post(
            "payment",
            billed,
            day + lag[billed],
            -np.ceil(balance[billed] * paying_share[billed]).astype(np.int64),
        )
    return over_limit, pl.concat(entries)
