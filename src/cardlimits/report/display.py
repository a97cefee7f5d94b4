"""Numbers as people read them. An unknown value is an empty string."""

from collections.abc import Sequence
from decimal import Decimal

Number = float | Decimal | None
Figures = tuple[Number, Number, Number, Number]
FIGURES = ("limit", "expected_balance", "expected_profit", "decline_probability")


def whole(value: Number) -> str:
    return "" if value is None else f"{value:,.0f}"


def money(value: Number) -> str:
    return "" if value is None else f"{value:,.2f}"


def percent(value: Number, places: int = 1) -> str:
    return "" if value is None else f"{value:.{places}%}"


def words(name: str) -> str:
    return name.replace("_", " ")


def figure_rows(columns: Sequence[Figures]) -> list[list[str]]:
    """The rows of the paper's comparison table."""
    limit, balance, profit, decline = zip(*columns, strict=True)
    return [
        ["Limit", *map(money, limit)],
        ["Expected balance", *map(money, balance)],
        ["Expected profit", *map(money, profit)],
        ["Chance of a decline", *(percent(each, 2) for each in decline)],
    ]
