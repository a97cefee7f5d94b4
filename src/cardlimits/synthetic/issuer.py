"""Writing a synthetic issuer's extracts: a CSV file for each feed and month, and the truth in truth/."""

import shutil
from datetime import date, datetime
from pathlib import Path

import numpy as np
import polars as pl

from cardlimits.console import counted
from cardlimits.errors import InputError
from cardlimits.synthetic.behaviour import STATUSES, draw_accounts, draw_attempts
from cardlimits.synthetic.billing import run_books
from cardlimits.synthetic.cards import ADD_ON_ONE_IN, card_events, card_id, is_on_second_card, month_end_balances
from cardlimits.synthetic.life_cycles import feed_rows
from cardlimits.synthetic.responses import Cuts, apply_cuts, leave_alone, respond

START = date(2024, 1, 1)
BATCH = 10_000  # accounts in memory at once
IDS_A_MONTH = 50  # set aside for each account; a batch averages under 20 rows a feed
KEYS = ("auth_code", "network_id", "mcc", "merchant")


def generate(folder: Path, accounts: int, months: int, seed: int, cuts: Cuts | None = None) -> int:
    """Write a synthetic issuer's extracts, with the truth beside them.

    Returns the number of authorisations and postings written. Up to the day of any cuts, they are the same.
    """
    if folder.exists() and any(folder.iterdir()):
        raise InputError(
            f"{folder} is not empty. Generate into a new folder, so that synthetic files mix with no others."
        )
    days = (date(START.year + months // 12, months % 12 + 1, 1) - START).days
    draft, rows = folder / ".unfinished", 0
    try:
        batches = range(0, accounts, BATCH)
        for first in counted("batches of accounts", batches, len(batches)):
            random = np.random.default_rng([seed, first])
            reactions = np.random.default_rng([seed, first, 1])
            drawn = draw_accounts(random, first, min(BATCH, accounts - first), days)
            batch = apply_cuts(reactions, drawn, cuts, (cuts.as_of - START).days + 1) if cuts else leave_alone(drawn)
            attempts = respond(reactions, batch, draw_attempts(random, batch))
            rows += _write_batch(draft, random, batch, attempts, days, first_id=first * months * IDS_A_MONTH)
        for each in draft.iterdir():
            each.rename(folder / each.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return rows


def _write_batch(
    folder: Path, random: np.random.Generator, accounts: pl.DataFrame, attempts: pl.DataFrame, days: int, first_id: int
) -> int:
    books = run_books(accounts, attempts, START, days)
    attempts = attempts.with_columns(over_limit=books.over_limit)
    holds, charges = feed_rows(random, attempts, first_id)
    terms = (
        accounts.select("account_id", "credit_limit", "new_limit", "cut_day", "second_card", "reissue_day")
        .with_row_index("account")
        .cast({"account": pl.Int64})
    )
    # An authorisation and its posting go to the same card, which the purchase decides.
    is_shared_out = pl.col("purchase").fill_null(1) % ADD_ON_ONE_IN == 0
    card = card_id(is_on_second_card(pl.coalesce("day", "posted_day"), is_shared_out))
    authorisations = (
        holds.filter(pl.col("second").is_between(0, days * 86400 - 1))
        .join(terms, on="account", maintain_order="left")
        .sort("second", maintain_order=True)
        .with_columns(_id("T", first_id).alias("auth_id"), _time(pl.col("second")).alias("authorised_at"))
        .with_columns(card, credit_limit=_limit_on(pl.col("second") // 86400))
    )
    postings = (
        pl.concat([charges, books.entries], how="diagonal_relaxed")
        .filter(pl.col("posted_day") < days)
        .join(terms, on="account", maintain_order="left")
        .sort("posted_day", maintain_order=True)
        .with_columns(
            card,
            _id("P", first_id).alias("posting_id"),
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
    balances = month_end_balances(accounts, postings, START, days)
    _append(folder / "accounts" / "balances.csv", balances.select("account_id", _effective_on(), _money("balance")))
    links = authorisations.filter(pl.col("kind") == "purchase").join(postings, on="purchase", maintain_order="left")
    _append(folder / "truth" / "matches.csv", links.select("auth_id", "posting_id", life_cycle="life"))
    _append(folder / "truth" / "accounts.csv", _true_accounts(accounts, attempts, days))
    return len(authorisations) + len(postings)


def _account_rows(accounts: pl.DataFrame, days: int) -> pl.DataFrame:
    """A row for each account as it opens, and another for each later event. Empty cells leave a value standing."""
    trouble, trouble_day = pl.col("trouble"), pl.col("trouble_day")
    events = [
        accounts.with_columns(day=0, status=pl.lit("open"), days_past_due=0, opt_out=False),
        accounts.filter(style="closed").with_columns(day="active_days", status=pl.lit("closed")),
        accounts.filter(trouble.is_in(STATUSES), trouble_day < pl.col("leaves_day")).with_columns(
            day=trouble_day, status=trouble
        ),
        accounts.filter(trouble="opted_out").with_columns(day=trouble_day, opt_out=True),
        accounts.filter(pl.col("missed_day") >= 0).with_columns(day=pl.col("missed_day") + 1, days_past_due=1),
        accounts.with_columns(day="cut_day"),
        accounts.with_columns(day="leaves_day", status=pl.lit("closed")),
    ]
    rows = card_events(pl.concat(events, how="diagonal_relaxed")).filter(pl.col("day") < days)
    rows = rows.with_columns(credit_limit=_limit_on(pl.col("day")))
    return rows.select(
        "account_id",
        _money("credit_limit"),
        "statement_day",
        "status",
        _effective_on(),
        "days_past_due",
        "opt_out",
        "line_id",
    )


def _effective_on() -> pl.Expr:
    return _time(pl.col("day") * 86400).dt.date().alias("effective_on")


def _limit_on(day: pl.Expr) -> pl.Expr:
    return pl.when(day >= pl.col("cut_day")).then("new_limit").otherwise("credit_limit")


def _true_accounts(accounts: pl.DataFrame, attempts: pl.DataFrame, days: int) -> pl.DataFrame:
    """Segments on the last day, under the default settings, given a few months for revolvers to show."""
    wanted = attempts.filter(
        ~pl.col("elsewhere"), pl.col("over_limit") | ~pl.col("life").is_in(["reversed", "expired"])
    )
    activity = (
        wanted.filter(pl.col("day") >= days - 365)
        .group_by("account")
        .agg(last_day=pl.max("day"), purchases=(pl.col("second").diff().fill_null(3601) > 3600).sum())
    )
    style = pl.col("style")
    segment = (
        pl.when((style == "closed") | (pl.col("leaves_day") < days))
        .then(pl.lit("closed"))
        .when(style.is_in(["revolver", "promotion", "plan"]))
        .then(pl.lit("revolver"))
        .when(pl.col("last_day").fill_null(-365) < days - 90)
        .then(pl.lit("dormant"))
        .when(pl.col("purchases") < 5)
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
        "account_id",
        "segment",
        "style",
        "rate",
        "mean",
        "shape",
        "payment_lag_days",
        "pays",
        "trouble",
        "spend_lost",
        "second_card",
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
