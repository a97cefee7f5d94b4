"""Time zones, from DuckDB's database alone. It places the rows, and Python's disagrees with it for some zones."""

from datetime import date
from functools import cache

import duckdb

# Abbreviations that DuckDB takes for one of several zones. Its BST is Bangladesh's, and its AST is Alaska's.
AMBIGUOUS_ZONES = {
    *("ACT", "AET", "AGT", "ART", "AST", "BET", "BST", "CNT", "CST", "CTT", "ECT"),
    *("IET", "IST", "MIT", "NET", "NST", "PLT", "PNT", "PRT", "SST", "VST"),
}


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
