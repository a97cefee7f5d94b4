"""Writing a synthetic issuer's extracts: a CSV file for each feed and month, and the truth in truth/."""

import shutil
from datetime import date, datetime
from pathlib import Path

import numpy as np
import polars as pl

from cardlimits.console import progress
from cardlimits.errors import InputError
from cardlimits.synthetic.behaviour import STATUSES, draw_accounts, draw_attempts
from cardlimits.synthetic.billing import run_books
from cardlimits.synthetic.life_cycles import feed_rows

START = date(2024, 1, 1)
BATCH = 10_000  # accounts in memory at once
KEYS = ("auth_code", "network_id", "mcc", "merchant")


def generate(folder: Path, accounts: int, months: int, seed: int) -> int:
    """Returns the number of authorisations and postings written."""
    if folder.exists() and any(folder.iterdir()):
        raise InputError(
            f"{folder} is not empty. Generate into a new folder, so that synthetic files mix with no others."
        )
    days = (date(START.year + months // 12, months % 12 + 1, 1) - START).days
    draft, rows = folder / ".unfinished", 0
    try:
        batches = range(0, accounts, BATCH)
        for first in progress("batches of accounts", batches, len(batches)):
            random = np.random.default_rng([seed, first])
            rows += _write_batch(
                draft, random, draw_accounts(random, first, min(BATCH, accounts - first), days), days, rows
            )
        for each in draft.iterdir():
            each.rename(folder / each.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return rows


def _write_batch(folder: Path, random: np.random.Generator, accounts: pl.DataFrame, days: int, written: int) -> int:
    attempts = draw_attempts(random, accounts)
    books = run_books(accounts, attempts, START, days)
    attempts = attempts.with_columns(over_limit=books.over_limit)
    holds, charges = feed_rows(random, attempts, written)
    terms = accounts.select("account_id", "credit_limit").with_row_index("account").cast({"account": pl.Int64})
    authorisations = (
        holds.filter(pl.col("second").is_between(0, days * 86400 - 1))
        .join(terms, on="account", maintain_order="left")
        .sort("second", maintain_order=True)
        .with_columns(_id("T", written).alias("auth_id"), _time(pl.col("second")).alias("authorised_at"))
    )
    postings = (
        pl.concat([charges, books.entries], how="diagonal_relaxed")
        .filter(pl.col("posted_day") < days)
        .join(terms, on="account", maintain_order="left")
        .sort("posted_day", maintain_order=True)
        .with_columns(
            _id("P", written).alias("posting_id"),
            _time(pl.col("posted_day") * 86400).dt.date().alias("posted_on"),
        )
    )
    amount, limit = _money("amount"), _money("credit_limit")
    feeds = {
        "authorisations": authorisations.select(
            "auth_id", "account_id", "authorised_at", amount, "response_code", "kind", *KEYS, limit
        ),
        "postings": postings.select("posting_id", "account_id", "posted_on", amount, "kind", *KEYS),
    }
    for feed, dated_by in (("authorisations", "authorised_at"), ("postings", "posted_on")):
        for (month,), part in feeds[feed].group_by(month=pl.col(dated_by).dt.truncate("1mo")):
            _append(folder / feed / f"{month:%Y-%m}.csv", part.drop("month", strict=False))
    _append(
        folder / "accounts" / "accounts.csv", _account_rows(accounts.with_columns(missed_day=books.missed_day), days)
    )
    links = authorisations.filter(pl.col("kind") == "purchase").join(postings, on="purchase", maintain_order="left")
    _append(folder / "truth" / "matches.csv", links.select("auth_id", "posting_id", life_cycle="life"))
    _append(folder / "truth" / "accounts.csv", _true_accounts(accounts, attempts, days))
    return len(authorisations) + len(postings)


def _account_rows(accounts: pl.DataFrame, days: int) -> pl.DataFrame:
    """A row for each account as it opens, and another for each that closes or gets into trouble."""
    opened = accounts.with_columns(status=pl.lit("open"), day=0, days_past_due=0, opt_out=False)
    trouble, trouble_day = pl.col("trouble"), pl.col("trouble_day")
    changes = [
        opened.filter(style="closed").with_columns(status=pl.lit("closed"), day="active_days"),
        opened.filter(trouble.is_in(STATUSES)).with_columns(status=trouble, day=trouble_day),
        opened.filter(trouble="opted_out").with_columns(opt_out=True, day=trouble_day),
        opened.filter(pl.col("missed_day") >= 0).with_columns(days_past_due=1, day=pl.col("missed_day") + 1),
    ]
    rows = pl.concat([opened, *changes], how="vertical_relaxed").filter(pl.col("day") < days)
    effective_on = _time(pl.col("day") * 86400).dt.date().alias("effective_on")
    return rows.select(
        "account_id", _money("credit_limit"), "statement_day", "status", effective_on, "days_past_due", "opt_out"
    )


def _true_accounts(accounts: pl.DataFrame, attempts: pl.DataFrame, days: int) -> pl.DataFrame:
    """Segments on the last day, under the default settings, given a few months for revolvers to show."""
    wanted = attempts.filter(pl.col("over_limit") | ~pl.col("life").is_in(["reversed", "expired"]))
    activity = (
        wanted.filter(pl.col("day") >= days - 365)
        .group_by("account")
        .agg(last_day=pl.max("day"), purchases=(pl.col("second").diff().fill_null(3601) > 3600).sum())
    )
    style = pl.col("style")
    segment = (
        pl.when(style == "closed")
        .then(pl.lit("closed"))
        .when(style.is_in(["revolver", "promotion"]))
        .then(pl.lit("revolver"))
        .when(pl.col("last_day").fill_null(-365) < days - 90)
        .then(pl.lit("dormant"))
        .when(pl.col("purchases") < 20)
        .then(pl.lit("thin_history"))
        .otherwise(pl.lit("transactor"))
    )
    joined = (
        accounts.with_row_index("account")
        .cast({"account": pl.Int64})
        .join(activity, on="account", how="left", maintain_order="left")
    )
    lag = pl.col("pays").replace_strict(
        {"late": 32, "weekly": 0, "twice_monthly": 0}, default=pl.col("payment_lag_days")
    )
    return joined.with_columns(segment=segment, payment_lag_days=lag).select(
        "account_id", "segment", "style", "rate", "mean", "shape", "payment_lag_days", "pays", "trouble"
    )


def _id(prefix: str, first: int) -> pl.Expr:
    return prefix + (pl.int_range(pl.len()) + first + 1).cast(pl.String).str.zfill(9)


def _time(seconds: pl.Expr) -> pl.Expr:
    return datetime.combine(START, datetime.min.time()) + pl.duration(seconds=seconds)


def _money(cents: str) -> pl.Expr:
    return pl.col(cents).cast(pl.Decimal(18, 2)) / 100


def _append(path: Path, rows: pl.DataFrame) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as stream:
        rows.write_csv(stream, include_header=stream.tell() == 0, datetime_format="%F %T")
