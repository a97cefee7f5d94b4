"""What the two feeds show of each synthetic purchase."""

import numpy as np
import polars as pl
from numpy.random import Generator

KEYLESS_SHARE = 0.3  # of postings; a further tenth have only the auth code
OTHER_DECLINES = ["55", "91", "05", "54", "85"]


def feed_rows(random: Generator, attempts: pl.DataFrame, first: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Authorisations and postings, linked by `purchase`, which counts up from `first`."""
    size = len(attempts)
    life, amount, chance = pl.col("life"), pl.col("amount"), pl.col("chance")
    rows = attempts.with_columns(
        purchase=np.arange(first, first + size),
        auth_code=pl.Series(random.integers(1, 10**6, size)).cast(pl.String).str.zfill(6),
        chance=random.random(size),
        keys=random.random(size),
        mishap=random.random(size),
    ).with_columns(network_id=(pl.col("purchase") * 7919 + 380_000_000_000_000).cast(pl.String))
    rows = rows.filter(~pl.col("elsewhere"))
    authorised = (
        pl.when(life == "tip")
        .then(amount / (1.05 + 0.17 * chance))
        .when(life == "fuel")
        .then(pl.when((chance < 0.7) | (amount > 10_000)).then(100).otherwise(10_000))
        .when(life == "hotel")
        .then(amount / (0.87 + 0.26 * chance))
        .when(life == "increments")
        .then(amount * 0.7)
        .when(life == "foreign")
        .then(amount / (0.975 + 0.05 * chance))
        .otherwise(amount)
        .cast(pl.Int64)
    )
    approved = rows.filter(~pl.col("over_limit"))
    holds = approved.filter(life != "force_post").with_columns(
        amount=authorised, response_code=pl.lit("00"), kind=pl.lit("purchase")
    )
    declines = rows.with_columns(kind=pl.lit("purchase"), purchase=None, auth_code=None, network_id=None)
    over_limit = declines.filter("over_limit").with_columns(response_code=pl.lit("51"))
    mishaps = declines.filter(pl.col("mishap") < 0.015).with_columns(
        pl.col("second") - 40,
        response_code=(chance * 5)
        .cast(pl.Int64)
        .replace_strict(dict(enumerate(OTHER_DECLINES)), return_dtype=pl.String),
    )
    authorisations = [
        holds,
        holds.filter(life == "increments").with_columns(
            pl.col("second") + 86400, amount=(amount * (0.35 + 0.15 * chance)).cast(pl.Int64)
        ),
        holds.filter(life == "reversed").with_columns(pl.col("second") + 600, -amount, kind=pl.lit("reversal")),
        over_limit,
        over_limit.filter(chance < 0.5).with_columns(pl.col("second") + 45),
        mishaps.with_columns(amount=pl.when(pl.col("response_code") == "85").then(0).otherwise(amount)),
    ]
    keys = pl.when(life == "force_post").then(0).otherwise(pl.col("keys"))
    charges = approved.filter(~life.is_in(["reversed", "expired"])).with_columns(
        kind=pl.lit("purchase"),
        network_id=pl.when(keys >= KEYLESS_SHARE + 0.1).then("network_id"),
        auth_code=pl.when(keys >= KEYLESS_SHARE).then("auth_code").when(keys < 0.05).then(pl.lit("000000")),
        merchant=pl.when(pl.col("mishap") > 0.9)
        .then("SQ *" + pl.col("merchant").str.to_uppercase().str.slice(0, 11))
        .otherwise(pl.col("merchant").str.to_uppercase() + " LEEDS"),
    )
    part = (amount * (0.3 + 0.4 * chance)).cast(pl.Int64)
    splits = charges.filter(life == "split")
    postings = [
        charges.filter(life != "split"),
        splits.with_columns(amount=part),
        splits.with_columns(amount=amount - part),
    ]
    return pl.concat(authorisations, how="diagonal_relaxed"), pl.concat(postings)
