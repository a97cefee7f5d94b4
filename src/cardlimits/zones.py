"""Time zones, from DuckDB's database alone. It places the rows, and Python's disagrees with it for some zones."""

from datetime import date, datetime
from functools import cache

import duckdb


@cache
def known_zones() -> frozenset[str]:
    with duckdb.connect() as connection:
        return frozenset(name for (name,) in connection.execute("select name from pg_timezone_names()").fetchall())


@cache
def start_of_day(day: date, zone: str) -> datetime:
    """In UTC, as times are stored. Where the clocks skip or repeat midnight, the day's first instant."""
    if zone == "UTC":
        return datetime.combine(day, datetime.min.time())
    statement = """
        select min(instant)
        from (select timezone('UTC', timezone($zone, $day::timestamp)) + to_minutes(unnest([-60, -30, 0])) as instant)
        where timezone($zone, timezone('UTC', instant))::date >= $day"""
    with duckdb.connect() as connection:
        [(instant,)] = connection.execute(statement, {"zone": zone, "day": day}).fetchall()
    return instant


def today_in(zone: str) -> date:
    with duckdb.connect() as connection:
        [(today,)] = connection.execute("select timezone($zone, now())::date", {"zone": zone}).fetchall()
    return today
