"""Numbers as people read them. An unknown value is an empty string."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from cardlimits.console import tabulate
from cardlimits.engine.valuation import Price
from cardlimits.model.policy.guardrails import Constraint

Number = float | Decimal | None
# Dates that an earlier release published can still hold lasting_cap.
CONSTRAINT_LABELS = {"lasting_cap": "A margin against declines"} | {each: each.record.label for each in Constraint}


@dataclass(frozen=True)
class Section:
    """A titled table, with a remark on how to read it."""

    title: str
    header: list[str]
    rows: list[list[str]]
    remark: str = ""

    def as_text(self) -> str:
        """The table and its remark, for the terminal."""
        table = tabulate(self.title, self.header, self.rows)
        return f"{table}{self.remark}\n" if self.remark else table


@dataclass(frozen=True)
class Figures:
    """A limit, and what it comes to in a cycle."""

    limit: Number
    expected_balance: Number
    expected_profit: Number
    decline_probability: Number


def whole(value: Number) -> str:
    """Format a number without decimals."""
    return "" if value is None else f"{value:z,.0f}"


def money(value: Number) -> str:
    """Format an amount with two decimals."""
    return "" if value is None else f"{value:z,.2f}"


def percent(value: Number, places: int = 1) -> str:
    """Format a share as a percentage."""
    return "" if value is None else f"{value:.{places}%}"


def count_of(count: int, noun: str) -> str:
    """A count with its noun, such as "1 decrease" or "2 decreases"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def words(name: str) -> str:
    """Turn a name with underscores into words."""
    return name.replace("_", " ")


def constraint_label(code: str) -> str:
    """Put a value of `binding_constraint` in plain words."""
    return CONSTRAINT_LABELS.get(code, words(code))


def figure_rows(columns: Sequence[Figures | Price]) -> list[list[str]]:
    """The rows of the paper's comparison table."""
    return [
        ["Limit", *(money(each.limit) for each in columns)],
        ["Expected balance", *(money(each.expected_balance) for each in columns)],
        ["Expected profit", *(money(each.expected_profit) for each in columns)],
        ["Chance of a decline", *(percent(each.decline_probability, 2) for each in columns)],
    ]
