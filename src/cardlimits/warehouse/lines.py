"""Credit lines: which accounts share one. A line is published under its own id, and has that id's key."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Job, supply_load_names
from cardlimits.warehouse.loads import STORED_COLUMNS, Load, live_loads


def line_members(db: Database, loads: Sequence[Load], as_of: date, zone: str) -> pl.DataFrame:
    """The rows of plan/line_members on a date: each account that is part of a line with another id than its own."""
    lists = [load for load in loads if load.feed == "accounts"]
    db.parquet("stored_accounts", [load.rows_file for load in lists], STORED_COLUMNS)
    supply_load_names(db, {load.load_id: load.file for load in lists})
    db.build("staging/account_rows", as_of=as_of, zone=zone, first_key=0, last_key=2**64 - 1)
    return db.query("plan/line_members")


def lines_by_account(job: Job, as_of: date = date.max) -> dict[str, str]:
    """The line's id for each account that `line_members` lists."""
    with job.reading() as db:
        members = line_members(db, live_loads(job.home, db), as_of, job.settings.timezone)
    return dict(members.select("account_id", "line_id").rows())
