"""From one shard's matches to its purchases and its accounts, as of the date."""

from cardlimits.config.settings import Settings
from cardlimits.tasks import shard_history
from cardlimits.tasks.base import task
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.loads import digest
from cardlimits.warehouse.reuse import made_from, reuse_or_make
from cardlimits.warehouse.sql_files import relation_of

MEASURED = {
    relation_of(file): file
    for file in (
        "prepare/demand/purchases",
        "prepare/demand/outcomes",
        "prepare/reports/reconciled_months",
        "prepare/terms/overrides",
        "prepare/terms/limit_history",
        "prepare/accounts/measured_accounts",
    )
}


@task(task_run_name="prepare {snapshot.as_of} shard {shard}")
def prepare_shard(snapshot: Snapshot, shard: int) -> None:
    """Work out a shard's purchases and accounts, unless only the policy or the rates have changed since they were."""
    reuse_or_make(snapshot, shard, list(MEASURED), measured_from(snapshot), lambda: _measure(snapshot, shard))
    with snapshot.connect(shared=True) as db:
        db.parquet("measured_accounts", [snapshot.part("measured_accounts", shard)])
        db.write("prepare/accounts/accounts", snapshot.part("accounts", shard), **snapshot.settings.model_dump())


def measured_from(snapshot: Snapshot) -> str:
    """A digest of all that a snapshot's purchases and measured accounts depend on."""
    loads = [(load.stored_as, load.file, sorted(load.columns), load.named_on) for load in snapshot.loads]
    shards = snapshot.shard_count, snapshot.last_key
    return digest(snapshot.as_of, loads, snapshot.coverage, shards, measuring_digest(snapshot.settings))


def measuring_digest(settings: Settings) -> str:
    """A digest of the code and the settings that turn stored rows into purchases and measured accounts."""
    return made_from(MEASURED.values(), settings.bound_values, settings.response_outcomes, settings.statuses)


def _measure(snapshot: Snapshot, shard: int) -> None:
    """Each file's declared inputs build the steps between."""
    with shard_history.open_shard(snapshot, shard) as db:
        for name, file in MEASURED.items():
            db.write(file, snapshot.part(name, shard))
            db.parquet(name, [snapshot.part(name, shard)])
