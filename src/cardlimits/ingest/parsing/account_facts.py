"""Parsing the bank's own facts about an account: its balances, its dates and its credit line.

A bank may already have a column of the same name that means something else. So a value that cannot be read is left out
with a finding, and never costs its row or its file.
"""

import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.errors import InputError
from cardlimits.ingest.parsing import amounts, dates, identifiers

FACTS = {
    "balance": "decimal(18, 2)",
    "unbilled_amount": "decimal(18, 2)",
    "opened_on": "timestamp",
    "limit_expires_on": "timestamp",
    "line_id": "varchar",
}


def parse(fact: str, values: pl.DataFrame, name: str, settings: Settings, is_number: bool) -> pl.DataFrame:
    """Add the `value` to a column's distinct texts, or the `problem`. `is_number` if the file stores it as one."""
    try:
        if fact == "line_id":
            identifiers.refuse_scientific(values, name)
            return identifiers.parse(values)
        if FACTS[fact] == "timestamp":
            parts = dates.dissect(values.filter(~dates.is_placeholder(pl.col("text"))))
            order = settings.date_order or dates.choose_order(parts, name, dates.possible_orders(parts))
            return dates.parse(parts, order)
        parts = amounts.dissect(values)
        mark = "." if is_number else settings.decimal_mark or amounts.proven_mark(parts)
        return amounts.parse(parts, mark or amounts.unproven_mark(parts, name, whole_numbers=False))
    except InputError as error:
        cause = str(error).partition(": ")[2].removesuffix(".")
        return values.with_columns(value=pl.lit(None, pl.String), problem=pl.lit(f"cannot be read: {cause}"))
