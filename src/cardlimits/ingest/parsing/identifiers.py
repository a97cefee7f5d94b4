"""Account ids: text that must come through unchanged, and must never reach a message."""

import polars as pl

from cardlimits.errors import InputError

PLAIN = r"[\w-]+"  # these need no cleaning
SCIENTIFIC = r"^\s*\d(([.,]\d+)?[eE]\+|\.\d+[eE])\d+\s*$"


def refuse_scientific(values: pl.DataFrame, name: str) -> None:
    """Refuse ids that a spreadsheet has rounded into scientific notation."""
    damaged = values.filter(pl.col("text").str.contains(SCIENTIFIC))
    if not damaged.is_empty():
        raise InputError(
            f"line {damaged['line'].min()!s}: a spreadsheet has turned {name} into scientific notation, like 4.53E+11, "
            "so different ids would merge. Export the file again with that column as text."
        )


def parse(values: pl.DataFrame) -> pl.DataFrame:
    """Add the `value`, without padding or the ="..." that shields it from a spreadsheet, or the `problem`."""
    value = pl.col("text").str.strip_chars().str.replace(r'^="(.*)"$', "$1")
    if values["text"].str.contains(r"^\d+\.0$").all():  # whole numbers that went through a float column
        value = value.str.strip_suffix(".0")
    undecodable = pl.col("text").str.contains("[\ufffd\x00]")
    return values.with_columns(
        value=pl.when(value != "").then(value),
        problem=pl.when(undecodable).then(pl.lit("has bytes that are not text in the file's encoding")),
    )


def look_like_card_numbers(ids: list[str]) -> bool:
    """Whether most of these ids pass the check digit of a card number."""
    sample = [each.replace(" ", "").replace("-", "") for each in ids]
    return bool(sample) and sum(map(_passes_luhn, sample)) >= 0.6 * len(sample)


def _passes_luhn(text: str) -> bool:
    if not (text.isascii() and text.isdigit() and 13 <= len(text) <= 19):
        return False
    return sum(sum(divmod(int(digit) * (1 + place % 2), 10)) for place, digit in enumerate(text[::-1])) % 10 == 0
