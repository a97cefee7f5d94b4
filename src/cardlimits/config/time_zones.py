"""Time zones, from DuckDB's database alone. It places the rows, and Python's disagrees with it for some zones."""

from datetime import date
from functools import cache

import duckdb


@cache
def known_zones() -> frozenset[str]:
    """The names of the time zones that DuckDB can convert."""
    with duckdb.connect() as connection:
        return frozenset(name for (name,) in connection.execute("select name from pg_timezone_names()").fetchall())


def today_in(zone: str) -> date:
    """Today's local date in a time zone."""
    with duckdb.connect() as connection:
        [(today,)] = connection.execute("select timezone($zone, now())::date", {"zone": zone}).fetchall()
    return today
