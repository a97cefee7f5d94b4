"""Following the changes that were sent: what became of each, and what it has earned."""

import polars as pl

from cardlimits.model.evaluation.allowed import limits_needed
from cardlimits.tasks.base import task
from cardlimits.tasks.shard_history import next_month
from cardlimits.warehouse import tables
from cardlimits.warehouse.coverage import coverage
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.results import has_results
from cardlimits.warehouse.sql_files import python_step


@task(task_run_name="follow changes {snapshot.as_of}")
def follow_changes(snapshot: Snapshot) -> None:
    """Work out what became of the changes sent so far. A date before the latest one leaves that as it is."""
    with snapshot.reading() as db:
        if not (has_results(db) and db.execute("from sent_changes limit 1")):
            return
        latest = db.value("select max(as_of) from published_dates where as_of <= $day", day=coverage(db).data_to)
        if latest and snapshot.as_of < latest:
            return
        snapshot.supply_parts(db, "accounts", "limit_history", "lost_purchases")
        snapshot.supply_lines(db)
        db.parameters |= {
            "as_of": snapshot.as_of,
            "judged_from": next_month(snapshot.year_start.replace(day=1)),
            "statement_days": snapshot.settings.statement_days,
        }
        for name in (*tables.FOLLOWED, "change_forecasts"):
            db.write(f"follow/{name}", snapshot.table(name))


@python_step("Key: purchase. Kept: in memory. Inputs: follow/purchases_lost_to_cuts")
def allowed_purchases(db: Database, statement_days: int) -> str:
    """One row for each purchase that was declined under a cut, with the limit that it would have needed without any."""
    lost = db.query("follow/purchases_lost_to_cuts")
    cover_days = pl.col("cover_days").cast(pl.Float64)
    arrays = lost.select(
        pl.col("amount", "owed").cast(pl.Float64),
        account="account_key",
        day=pl.col("declined_at").dt.epoch("s") / 86400,
        limit=pl.col("earlier_limit").cast(pl.Float64),
        # A purchase comes on average halfway between two bills.
        unpaid_days=cover_days - cover_days.clip(upper_bound=statement_days) / 2,
    )
    needed = limits_needed(**{column.name: column.to_numpy() for column in arrays})
    db.frame("judged_purchases", lost.with_columns(limit_needed=pl.Series(needed).round(2)))
    return "from judged_purchases"
