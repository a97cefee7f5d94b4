"""Parsing the bank's own facts about an account: its balances, its dates, its credit line and its terms.

A bank may already have a column of the same name that means something else. So a value that cannot be read is left out
with a finding, and never costs its row or its file.
"""

from datetime import date

import polars as pl

from cardlimits.config.feeds import FACTS
from cardlimits.config.settings import Settings
from cardlimits.errors import InputError
from cardlimits.ingest.parsing import amounts, dates, identifiers

HIGHEST_RATE = 0.1  # anything more is a percentage that lacks its sign
# A history table ends its current rows centuries from now.
NO_END = r"^\s*(\d\d?[-/. ]\w+[-/. ])?(2[2-9]|[3-9]\d)\d\d([-/. T]|$|1231)"
ANSWERS = dict.fromkeys(["false", "f", "no", "n", "0", "0.0"], False)
ANSWERS |= dict.fromkeys(["true", "t", "yes", "y", "1", "1.0"], True)
UNDECIDED = "cannot be read"  # opens the problem of a whole column that a setting could settle
_VALUE = pl.col("value").cast(pl.Float64)
# What a value must be, and the words for one that is not.
RANGES = {
    "interchange_rate": (_VALUE.is_between(0, HIGHEST_RATE), f"is not a share from 0 to {HIGHEST_RATE}"),
    "funding_rate": (_VALUE.is_between(0, HIGHEST_RATE, "right"), f"is not a share above 0, up to {HIGHEST_RATE}"),
    "decline_aversion": (_VALUE.is_between(0, 1e6), "is not from 0 to 1,000,000"),
    "max_decline_probability": (_VALUE.is_between(1e-5, 1), "is not a share from 0.00001 to 1"),
    "min_limit": (_VALUE >= 0, "is negative"),
    "max_limit": (_VALUE > 0, "is not above 0"),
}


def parse(fact: str, values: pl.DataFrame, name: str, settings: Settings, is_number: bool) -> pl.DataFrame:
    """Add the `value` to a column's distinct texts, or the `problem`. `is_number` if the file stores it as one."""
    if fact == "effective_until":
        values = values.filter(~pl.col("text").str.contains(NO_END))
    try:
        parsed = _read(fact, values, name, settings, is_number)
    except InputError as error:
        cause = str(error).partition(": ")[2].removesuffix(".")
        parsed = values.with_columns(value=pl.lit(None, pl.String), problem=pl.lit(f"{UNDECIDED}: {cause}"))
    if fact == "no_change_until":
        return _protecting(values, parsed)
    if fact not in RANGES:
        return parsed
    is_in_range, problem = RANGES[fact]
    return parsed.with_columns(
        value=pl.when(is_in_range).then("value"),
        problem=pl.when(~is_in_range).then(pl.lit(problem)).otherwise("problem"),
    )


def yes_or_no() -> pl.Expr:
    """The answer in the column `text`; null if it is neither."""
    text = pl.col("text").str.strip_chars().str.to_lowercase()
    return text.replace_strict(ANSWERS, default=None, return_dtype=pl.Boolean)


def _read(fact: str, values: pl.DataFrame, name: str, settings: Settings, is_number: bool) -> pl.DataFrame:
    if fact == "product":
        return values.with_columns(value=pl.col("text").str.strip_chars(), problem=pl.lit(None, pl.String))
    if fact == "line_id":
        identifiers.refuse_scientific(values, name)
        return identifiers.parse(values)
    if FACTS[fact] == "date":
        parts = dates.dissect(values.filter(~dates.is_placeholder(pl.col("text"))))
        return dates.parse(parts, settings.date_order or dates.choose_order(parts, name, dates.possible_orders(parts)))
    if FACTS[fact] == "boolean":
        problem = pl.when(yes_or_no().is_null()).then(pl.lit("is not yes or no"))
        return values.with_columns(value=yes_or_no(), problem=problem)
    if FACTS[fact] == "double":
        return _rates(values, thousands="." if settings.decimal_mark == "," and not is_number else ",")
    parts = amounts.dissect(values)
    mark = "." if is_number else settings.decimal_mark or amounts.proven_mark(parts)
    return amounts.parse(parts, mark or amounts.unproven_mark(parts, name, whole_numbers=fact in RANGES))


def _protecting(values: pl.DataFrame, parsed: pl.DataFrame) -> pl.DataFrame:
    """An operator who wrote something meant to protect the account, so what cannot be read protects it for ever."""
    is_for_ever = pl.col("text").str.contains("9999")
    found = values.join(parsed.select("text", "value", "problem"), "text", "left")
    return found.with_columns(
        value=pl.when(is_for_ever | pl.col("problem").is_not_null())
        .then(date.max)
        .otherwise(pl.col("value").cast(pl.Date)),
        problem=pl.when(~is_for_ever).then("problem"),
    )


def _rates(values: pl.DataFrame, thousands: str) -> pl.DataFrame:
    """A comma is taken as the decimal mark, unless the number could be one of thousands, as decline_aversion can."""
    text = pl.col("text").str.strip_chars()
    number = text.str.strip_chars_end("% \u00a0").str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    rate = pl.when(text.str.ends_with("%")).then((number / 100).round(14)).otherwise(number)
    is_grouped = text.str.contains(rf"^[1-9]\d{{0,2}}([{thousands}]\d{{3}})+$")
    problem = pl.when(is_grouped).then(pl.lit("seems to have a mark between its thousands"))
    return values.with_columns(
        value=pl.when(~is_grouped).then(rate), problem=problem.when(rate.is_null()).then(pl.lit("is not a number"))
    )
