"""Credit lines: which accounts share one. A line is published under its own id, and has that id's key."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import LAST_KEY, Job, supply_loads
from cardlimits.warehouse.loads import Load, live_loads


def line_members(
    db: Database, loads: Sequence[Load], as_of: date, zone: str, step: str = "lines/line_members"
) -> pl.DataFrame:
    """The rows of lines/line_members on a date, or of a step that follows from it."""
    with db.session() as session:
        supply_loads(session, loads, as_of, zone)
        session.parameters |= {"first_key": 0, "last_key": LAST_KEY}
        return session.query(step)


def lines_by_account(job: Job, as_of: date = date.max) -> dict[str, str]:
    """The line's id for each account that `line_members` lists."""
    with job.reading() as db:
        members = line_members(db, live_loads(job.home, db), as_of, job.settings.timezone)
    return dict(members.select("account_id", "line_id").rows())
