"""From one shard's matches to its purchases and its accounts, as of the date."""

from cardlimits.tasks.base import task
from cardlimits.tasks.lines import join_lines
from cardlimits.tasks.lists import thin_lists
from cardlimits.tasks.match import match_shard
from cardlimits.tasks.shard_history import open_shard
from cardlimits.warehouse.job import Snapshot


@task(task_run_name="prepare {snapshot.as_of} shard {shard}")
def prepare_shard(snapshot: Snapshot, shard: int) -> None:
    """Find or make what the later stages read. A change of policy or of the rates makes only the last one again."""
    with open_shard(snapshot, shard) as db:
        db.build("prepare/demand/purchases")
        db.build("prepare/demand/outcomes")
        db.build("prepare/reports/reconciled_months")
        db.build("prepare/terms/overrides")
        db.build("prepare/terms/limit_history")
        db.build("prepare/demand/lost_purchases")
        db.build("prepare/accounts/measured_accounts")
        db.build("prepare/accounts/accounts")


def match_here(snapshot: Snapshot) -> None:
    """Run the stages that come before `prepare_shard` as plain calls, for work that is no flow of its own."""
    for shard in snapshot.shards:
        match_shard.fn(snapshot, shard)
        thin_lists.fn(snapshot, shard)
    join_lines.fn(snapshot)
