"""Amounts as people write them. The decimal mark is decided for a whole column, never for one value.

Each function takes a column's distinct values: `text`, with the number of `rows` and the first `line`.
"""

import polars as pl

from cardlimits.errors import InputError

MONEY = pl.Decimal(18, 2)
CURRENCY = r"(?:[A-Z]{0,2}\p{Sc}|[A-Z]{3}|KR\.?|FR\.?|ZŁ|KČ)"
PLAIN = r"^-?\d{1,13}\.\d\d$"
# Spellings that only one decimal mark explains; "1,234" is not among them.
PROOF = r"M\d{1,2}$|M\d{4,}$|^0?M\d+$|^\d{4,}M\d+$|G\d{3}M\d+$|^\d+(G\d{2,3}){2,}$| \d{3}M\d+$"


def dissect(values: pl.DataFrame) -> pl.DataFrame:
    """Add the `digits` with their marks, the `sign`, the `currency`, and whether CR or DR `stated` the side."""
    plain = pl.col("text").str.contains(PLAIN).fill_null(False)
    quick = values.filter(plain).with_columns(
        digits=pl.col("text").str.strip_prefix("-"),
        sign=1 - 2 * pl.col("text").str.starts_with("-").cast(pl.Int32),
        stated=False,
        currency=pl.lit(None, pl.String),
    )
    text = pl.col("text").str.to_uppercase().str.replace_all("[\u2212\u2013]", "-")
    text = _without_exponents(text).str.replace_all("[\\s'\u2019]+", " ").str.strip_chars()
    marks = text.str.replace(CURRENCY, "").str.replace(r"[.,]?\d[\d., ]*", "9").str.replace_all(" ", "")
    signs = {
        "9": 1,
        "+9": 1,
        "9+": 1,
        "9DR": 1,
        "DR9": 1,
        "-9": -1,
        "9-": -1,
        "(9)": -1,
        "9CR": -1,
        "CR9": -1,
    }
    others = values.filter(~plain).with_columns(
        digits=text.str.replace(CURRENCY, "").str.extract(r"([.,]?\d[\d., ]*)").str.strip_chars(),
        sign=marks.replace_strict(signs, default=None, return_dtype=pl.Int32),
        stated=marks.str.contains("[CD]R"),
        currency=text.str.extract(f"({CURRENCY})"),
    )
    return pl.concat([quick, others])


def _without_exponents(text: pl.Expr) -> pl.Expr:
    """9.952E+01 is 99.52. But a column written all like 1.23E+03 is a spreadsheet's rounding, and stays unreadable."""
    scientific = text.str.contains(r"^-?\d(\.\d+)?E[-+]?\d\d?$")
    rounded = text.filter(scientific).str.contains(r"\.\d\dE\+\d\d$").all()
    plain = text.cast(pl.Float64, strict=False).cast(pl.Decimal(38, 6), strict=False).cast(pl.String)
    return pl.when(scientific & ~rounded).then(plain).otherwise(text)


def proven_mark(values: pl.DataFrame) -> str | None:
    """The mark that most rows prove. Rows that need the other one are rejected."""
    votes = {
        mark: values.filter(pl.col("sign").is_not_null() & pl.col("digits").str.contains(_with(PROOF, mark)))[
            "rows"
        ].sum()
        for mark in ".,"
    }
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def unproven_mark(values: pl.DataFrame, name: str, whole_numbers: bool) -> str:
    """Choose the decimal mark of a column in which no value proves it.

    For a column that proves nothing: any mark will do unless some value reads differently under each.
    """
    ambiguous = values.filter(pl.col("digits").str.contains(r"^\d{1,3}[.,]\d{3}$")).sort("line")
    if ambiguous.is_empty():
        return "."
    if whole_numbers:
        return "." if "," in ambiguous["digits"][0] else ","
    raise InputError(
        f"line {ambiguous['line'][0]}: in {name}, {ambiguous['text'][0]!r} could have a decimal mark or a thousands "
        'separator, and no other row in use tells which. Set decimal_mark to "." or ",".'
    )


def parse(values: pl.DataFrame, mark: str, negated: bool = False) -> pl.DataFrame:
    """Add the `value`, or the `problem` with it. CR and DR mean the same whatever the feed's sign."""
    grouped = _with(r"^(\d{0,13}|[1-9]\d{0,2}([G ]\d{2,3}){0,2}[G ]\d{3})(M\d*)?$", mark)
    number = pl.col("digits").str.replace_all(_with("[G ]", mark), "").str.replace(",", ".", literal=True)
    cents = number.cast(pl.Float64, strict=False) * 100
    usual = values.group_by("currency").agg(pl.sum("rows")).drop_nulls().sort("rows", "currency")["currency"].last()
    problem = (
        pl.when(pl.col("text").str.strip_chars().is_in(["", "-"]))
        .then(None)
        .when(
            ~(pl.col("digits").str.contains(grouped) & pl.col("sign").is_not_null() & cents.is_not_null()).fill_null(
                False
            )
        )
        .then(pl.lit(f"is not a number with {mark!r} as its decimal mark"))
        # A spreadsheet's 12.299999999999999 is 12.30, but 1.005 is not ours to round.
        .when((cents - cents.round()).abs() > 1e-6 + cents * 1e-15)
        .then(pl.lit("has more than two decimals"))
        .when(pl.col("currency") != pl.lit(usual, pl.String))
        .then(pl.lit(f"is not in {usual!s}, as the other rows are"))
    )
    sign = pl.col("sign") * pl.when(pl.col("stated")).then(1).otherwise(-1 if negated else 1)
    whole_cents = (cents.round().cast(pl.Int64, strict=False) * sign).cast(pl.Decimal(38, 2))
    return values.with_columns(problem=problem).with_columns(
        value=pl.when(pl.col("problem").is_null()).then(whole_cents / 100).cast(MONEY)
    )


def _with(pattern: str, mark: str) -> str:
    """Fill in M, the decimal mark, and G, the other one."""
    return (
        pattern.replace("M", "\\.").replace("G", ",") if mark == "." else pattern.replace("M", ",").replace("G", "\\.")
    )
