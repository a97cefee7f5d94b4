"""Dates and times as people write them. Day or month first is decided for a whole column.

Each function takes a column's distinct values: `text`, with the number of `rows` and the first `line`.
"""

from datetime import datetime

import polars as pl

from cardlimits.errors import InputError
from cardlimits.ingest.parsing import name_dates

ORDERS = {"dmy": "cba", "mdy": "cab", "ymd": "abc"}  # which part is the year, the month and the day
MONTHS = {name: str(number) for name, number in name_dates.MONTHS.items()} | {"sept": "9"}
FIRST_LIKELY_SERIAL, FEW_YEARS = "36526", 5  # a spreadsheet's count of days on 1 January 2000
PATTERN = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?<a>\d{1,4}|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(?<b>\d{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(?<c>\d{1,4})"
    r"(?:(?:t|,? )(?<hour>\d\d?)[:.](?<minute>\d\d)(?:[:.](?<second>\d\d)(?:[.,](?<fraction>\d+))?)?"
    r" ?(?<half>[ap]\.?m\.?)? ?(?<utc>z|utc|gmt)?(?:(?<east>[-+])(?<hours>[01]\d):?(?<minutes>[0-5]\d)?)?)?$"
)


def dissect(values: pl.DataFrame) -> pl.DataFrame:
    """Add the date's three parts `a`, `b` and `c`, the `clock` and the `utc_offset` in minutes."""
    text = pl.col("text").str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars()
    number = text.cast(pl.Float64, strict=False)
    serial = pl.lit(datetime(1899, 12, 30)) + pl.duration(seconds=(number * 86400).round().cast(pl.Int64, strict=False))
    text = (
        pl.when(text.str.contains(r"^[3-6]\d{4}(\.\d+)?$"))  # a spreadsheet's count of days
        .then(pl.when(number.is_between(3e4, 7e4)).then(serial).dt.to_string("%F %T"))
        .when(text.str.contains(r"^1\d{9}(\d{3}){0,3}(\.\d+)?$"))  # Unix time, in seconds down to nanoseconds
        .then(pl.from_epoch(text.str.slice(0, 10).cast(pl.Int64, strict=False)).dt.to_string("%F %Tz"))
        .otherwise(text)
        .str.replace(r"^((?:19|20)\d\d)([01]\d)(\d\d)[t ]?(\d\d):?(\d\d):?(\d\d)", "$1-$2-$3 $4:$5:$6")
        .str.replace(r"^((?:19|20)\d\d)([01]\d)(\d\d)$", "$1-$2-$3")
        .str.replace(r"^(\d\d?)([a-z]{3})(\d{4}|\d\d)(:|$)", "$1-$2-$3 ")  # SAS
        .str.replace(r"^(\d\d)(\d\d)(\d{4}|\d\d)$", "$1-$2-$3")
        .str.replace(r"^(\d{4}-\d\d-\d\d)-(\d\d\.)", "$1 $2")  # Db2
        .str.replace(r" ?['\u2019](\d\d)\b", " $1")
        .str.strip_chars()
    )
    parts = values.with_columns(text.str.extract_groups(PATTERN).alias("parts")).unnest("parts")
    hour, minute, second, hours, minutes = (
        pl.col(name).cast(pl.Int64, strict=False).fill_null(0)
        for name in ("hour", "minute", "second", "hours", "minutes")
    )
    afternoon = pl.col("half").str.starts_with("p")
    hour = pl.when(afternoon.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * afternoon)
    micros = pl.col("fraction").str.slice(0, 6).str.pad_end(6, "0").cast(pl.Int64, strict=False).fill_null(0)
    clock = pl.duration(hours=hour, minutes=minute, seconds=second, microseconds=micros)
    return parts.select(
        *values.columns,
        *"abc",
        clock=pl.when((hour < 24) & (minute < 60) & (second < 61)).then(clock),
        utc_offset=pl.when(pl.col("utc").is_not_null() | pl.col("east").is_not_null()).then(
            (hours * 60 + minutes) * pl.when(pl.col("east") == "-").then(-1).otherwise(1)
        ),
    )


def _day(order: str) -> pl.Expr:
    """The date under this order. A four-digit year in front, or a named month, overrides it."""

    def assembled(parts: str) -> pl.Expr:
        year, month, day = (pl.col(part) for part in parts)
        century = (
            pl.when(year.str.len_chars() != 2)
            .then(pl.lit(""))
            .when(year < "70")
            .then(pl.lit("20"))
            .otherwise(pl.lit("19"))
        )
        text = pl.concat_str(century + year, month.replace(MONTHS), day, separator="-")
        return text.str.to_date("%Y-%m-%d", strict=False)

    day = (
        pl.when(pl.col("a").is_in(list(MONTHS)))
        .then(assembled(ORDERS["mdy"]))
        .when(pl.col("a").str.len_chars() == 4)
        .then(assembled(ORDERS["ymd"]))
        .when(pl.col("b").is_in(list(MONTHS)))
        .then(assembled(ORDERS["dmy"]))
        .otherwise(assembled(ORDERS[order]))
    )
    return pl.when(day.dt.year().is_between(1950, 2199)).then(day)


def possible_orders(values: pl.DataFrame) -> list[str]:
    """The orders that explain the most rows. If they agree on every date, all of them are returned."""
    days = values.group_by(*"abc").agg(pl.sum("rows")).with_columns(**{order: _day(order) for order in ORDERS})
    explained = {order: days.filter(pl.col(order).is_not_null())["rows"].sum() for order in ORDERS}
    best = [order for order in ORDERS if explained[order] == max(explained.values())]
    if len(best) > 1 and "ymd" in best:
        # Read the wrong way round, two-digit years scatter a few months over decades.
        years = {order: days[order].dt.year().n_unique() for order in best}
        best = [order for order in best if years[order] <= min(years.values()) + 2]
    return best


def choose_order(values: pl.DataFrame, name: str, orders: list[str]) -> str:
    """Choose among the possible orders of day, month and year, or refuse if they read some date differently."""
    readings = values.with_columns(first=_day(orders[0]))
    for other in orders[1:]:
        differing = readings.filter(pl.col("first").ne_missing(_day(other))).sort("line")
        if not differing.is_empty():
            raise InputError(
                f"line {differing['line'][0]}: in {name}, {differing['text'][0]!r} could be read in more than one "
                f"order, and no other row in use tells which. Set date_order to {' or '.join(orders)}."
            )
    return orders[0]


def refuse_lost_zeros(values: pl.DataFrame, name: str, order: str | None) -> None:
    """Refuse five digits that could as well be a spreadsheet's count of days as a date without its leading zero."""
    text = pl.col("text").str.strip_chars()
    short = values.filter(text.str.contains(r"^\d{5}$")).sort("line")
    if short.filter(text.str.contains("^[3-6]")).is_empty():
        return
    # Without any of these signs they are counts of days, some of which look like dates by chance.
    has_six_digits = not values.filter(text.str.contains(r"^\d{6}$")).is_empty()
    if not (order or has_six_digits or not short.filter(text < FIRST_LIKELY_SERIAL).is_empty()):
        return
    padded = dissect(short.select("rows", "line", text="0" + text))
    for each in {"dmy", "mdy"} & {order} or ("dmy", "mdy"):
        years = padded.select(_day(each).dt.year()).to_series().to_list()
        if None not in years and min(years) >= 2000 and max(years) - min(years) <= FEW_YEARS:
            raise InputError(
                f"line {short['line'][0]}: in {name}, {short['text'][0]!r} could be a date that has lost its leading "
                "zero, or a spreadsheet's count of days. Say which with an expression: "
                f"lpad(\"{name}\"::varchar, 6, '0') or date '1899-12-30' + \"{name}\"::int."
            )


def is_placeholder(text: pl.Expr) -> pl.Expr:
    """What systems write for "no date yet"."""
    return text.str.contains(r"^\s*(0000-00-00|0001-01-01|1899-12-3[01]|1900-01-01|1970-01-01|9999-12-31|0{6,8}\s*$)")


def parse(values: pl.DataFrame, order: str) -> pl.DataFrame:
    """Add the `value` as written, without its offset, or the `problem` with it."""
    parsed = values.with_columns(value=_day(order).cast(pl.Datetime("us")) + pl.col("clock"))
    unreadable = pl.col("value").is_null() & (pl.col("text").str.strip_chars() != "")
    return parsed.with_columns(problem=pl.when(unreadable).then(pl.lit("is not a date in the column's format")))
