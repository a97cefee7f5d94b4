"""Synthetic credit lines with a second card, and each card's balance as the issuer's system reports it."""

from datetime import date, timedelta

import polars as pl

ADD_ON_ONE_IN = 3  # purchases are made with the add-on card


def is_on_second_card(day: pl.Expr, is_shared_out: pl.Expr) -> pl.Expr:
    """Whether a row is the second card's: any from a reissue on, and those that are shared out to an add-on card."""
    second_card = pl.col("second_card")
    return ((second_card == "reissued") & (day >= pl.col("reissue_day"))) | ((second_card == "add_on") & is_shared_out)


def card_id(is_second: pl.Expr) -> pl.Expr:
    """A card's own account id. The first card's is also the id of the line."""
    return pl.when(is_second).then(pl.col("account_id") + "-2").otherwise("account_id").alias("account_id")


def card_events(events: pl.DataFrame) -> pl.DataFrame:
    """Turn the events of lines, each on a `day`, into those of their cards."""
    events = events.with_columns(line_id=pl.when(pl.col("second_card") != "none").then("account_id"))
    reissues = events.filter(pl.col("reissue_day") < pl.col("leaves_day"), second_card="reissued", status="open")
    reissues = reissues.with_columns(day="reissue_day")
    rows = [
        events.with_columns(card_id(is_on_second_card(pl.col("day"), pl.lit(False)))),
        events.filter(second_card="add_on").with_columns(card_id(pl.lit(True))),
        reissues.with_columns(status=pl.lit("closed")),
        reissues.with_columns(card_id(pl.lit(True))),
    ]
    return pl.concat(rows, how="diagonal_relaxed")


def month_end_balances(accounts: pl.DataFrame, postings: pl.DataFrame, start: date, days: int) -> pl.DataFrame:
    """Each card's `balance` in cents at the end of each month since it was issued, on a `day`."""
    ends = [day for day in range(days) if (start + timedelta(day + 1)).day == 1]
    seconds = accounts.filter(pl.col("second_card") != "none").select(
        card_id(pl.lit(True)),
        old_debt=0,
        issued_day=pl.when(pl.col("second_card") == "reissued").then("reissue_day").otherwise(0),
    )
    cards = pl.concat([accounts.select("account_id", "old_debt", issued_day=0), seconds], how="vertical_relaxed")
    month_end = pl.lit(pl.Series(ends)).gather(pl.lit(pl.Series(ends)).search_sorted(pl.col("posted_day")))
    posted = postings.with_columns(day=month_end).group_by("account_id", "day").agg(pl.sum("amount"))
    return (
        cards.join(pl.DataFrame({"day": ends}), how="cross")
        .filter(pl.col("day") >= pl.col("issued_day"))
        .join(posted, on=["account_id", "day"], how="left")
        .sort("day", "account_id")
        .select(
            "account_id", "day", balance=pl.col("old_debt") + pl.col("amount").fill_null(0).cum_sum().over("account_id")
        )
    )
