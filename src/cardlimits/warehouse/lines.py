"""Credit lines: which accounts share one. A line is published under its own id, and has that id's key."""

from collections.abc import Sequence
from datetime import date

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import LAST_KEY, supply_loads
from cardlimits.warehouse.loads import Load


def supply_line_members(db: Database, loads: Sequence[Load], as_of: date, zone: str) -> None:
    """Supply `line_members` on a date from all of the stored account rows, for a command that has no shards."""
    supply_loads(db, loads, as_of, zone)
    db.parameters |= {"first_key": 0, "last_key": LAST_KEY}
    db.build("lines/line_members")
