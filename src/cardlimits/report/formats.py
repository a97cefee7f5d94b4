"""Numbers as people read them. An unknown value is an empty string."""

from decimal import Decimal

Number = float | Decimal | None


def whole(value: Number) -> str:
    return "" if value is None else f"{value:,.0f}"


def money(value: Number) -> str:
    return "" if value is None else f"{value:,.2f}"


def percent(value: Number, places: int = 1) -> str:
    return "" if value is None else f"{value:.{places}%}"


def words(name: str) -> str:
    return name.replace("_", " ")
