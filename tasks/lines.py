"""Joining the cards that share a credit line. A card is matched in its own shard, and prepared in its line's."""

from cardlimits.tasks.base import task
from cardlimits.tasks.shard_history import KEPT_BY_ACCOUNT, STAGED, month_files, supply_recent_rows
from cardlimits.warehouse.job import PORTFOLIO, Snapshot


@task(task_run_name="join lines {snapshot.as_of}")
def join_lines(snapshot: Snapshot) -> None:
    """List the shared credit lines, and set their cards' rows apart in the order of the lines' keys.

    That reads each shard's rows once. For every shard to seek its lines in all of the others would cost their square.
    """
    if not any("line_id" in load.columns for load in snapshot.loads):
        return
    with snapshot.open(PORTFOLIO) as db:
        supply_recent_rows(snapshot, db, snapshot.shards)
        db.build("lines/line_members")
        db.build("lines/line_cards")
        if db.execute("from line_members limit 1"):
            for name in STAGED:
                db.build(f"lines/{name}_on_lines")
            for name in KEPT_BY_ACCOUNT:
                if files := month_files(snapshot, name, snapshot.shards):
                    db.parquet("by_account", files, may_differ=False)
                    db.build("lines/on_lines", f"{name}_on_lines")
