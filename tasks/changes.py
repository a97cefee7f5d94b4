"""Batches of changes for the card system: recording one, and following what became of each change."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from cardlimits.config.settings import stored_settings
from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.tasks.base import task
from cardlimits.tasks.plan import settings_differences
from cardlimits.warehouse.coverage import coverage
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import Decision, decision_on
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.lines import line_members
from cardlimits.warehouse.loads import live_loads
from cardlimits.warehouse.runs import FAILED, Run, RunEntry
from cardlimits.warehouse.versions import has_results, new_version

Kind = Literal["decreases", "restorations", "increases"]


@dataclass(frozen=True)
class Selection:
    """What came of choosing a batch."""

    as_of: date
    batch_id: int | None  # None if there was nothing to send
    inferred: int  # of its changes, those that rest on an inferred balance
    left_out: dict[str, int]  # by the reason: pending, reversed, protected or beyond_max


@task(task_run_name="check that the date may be sent")
def check_sendable(job: Job, accepts_settings: bool) -> Decision:
    """The latest published date, unless a later run, later files or other settings put it in doubt."""
    with job.home.reading(results=True) as db:
        decision, last_day = decision_on(job.home, db), coverage(db).data_to
        refreshes = "from run_state.runs where command in ('refresh', 'backfill') order by run_id desc limit 1"
        [last] = db.rows(RunEntry, refreshes)
        batches = db.execute("select batch_id, settings from batches order by batch_id desc limit 1")
    if last.status in FAILED:
        raise InputError(
            f"No batch was written: the last {last.command} ended as {last.status}. `cardlimits status` shows why. "
            "Mend that and refresh."
        )
    if decision.is_stale:
        raise InputError(
            f"No batch was written: files have changed since {decision.as_of} was published. Refresh first."
        )
    for batch_id, text in [] if accepts_settings else batches:
        if differences := settings_differences(stored_settings(text), decision.settings):
            raise InputError(
                "\n  ".join(
                    [f"No batch was written: the settings differ from those of batch {batch_id}.", *differences]
                )
                + "\nIf that is intended, add --accept-settings. Otherwise refresh with the earlier settings."
            )
    if last_day and last_day > decision.as_of:
        warn(f"The latest published date is {decision.as_of}, but the data runs to {last_day}.")
    return decision


@task(task_run_name="record a batch")
def record_batch(job: Job, run: Run, decision: Decision, kind: Kind, max_changes: int | None) -> Selection:
    """Choose the next batch and publish its record, which must come before any file of it."""
    chosen = job.home.scratch / "new_batch.parquet"
    with job.reading(results=True) as db:
        db.frame("line_members", line_members(db, live_loads(job.home, db), date.max, decision.settings.timezone))
        db.build("prepare/overrides")  # while account_rows has every date
        batch_id = db.value("select coalesce(max(batch_id), 0) + 1 from batches")
        db.parameters |= {"as_of": decision.as_of, "kind": kind}
        db.build(
            "changes/new_batch", batch_id=batch_id, written_at=now().replace(microsecond=0), max_changes=max_changes
        )
        [(count, inferred)] = db.execute("select count(*), count(*) filter (where is_inferred) from new_batch")
        unsent = "from change_candidates anti join new_batch using (account_id)"
        left_out = dict(db.execute(f"select coalesce(left_out, 'beyond_max'), count(*) {unsent} group by all"))
        db.execute(
            "copy (select * exclude (is_inferred) from new_batch order by account_id) to $path", path=str(chosen)
        )
    run.as_of, run.status = decision.as_of, "unchanged"
    if not count:
        return Selection(decision.as_of, None, 0, left_out)
    with new_version(job.home, job.database_mb) as db:
        db.parquet("new_batch", [chosen])
        _enter(db, kind, decision)
        db.insert("runs", [replace(run.entry(), status="published")])
    run.status = "published"
    return Selection(decision.as_of, batch_id, inferred, left_out)


def _enter(db: Database, kind: Kind, decision: Decision) -> None:
    db.execute(
        "insert into batches select distinct batch_id, as_of, $kind, written_at, $settings from new_batch",
        kind=kind,
        settings=decision.settings.model_dump_json(exclude={"publish_to"}),
    )
    db.execute("insert into sent_changes by name select * exclude (product) from new_batch")
    db.execute(
        "insert into change_outcomes by name select *, 'pending' as state, as_of as state_since, "
        "current_limit as observed_limit, 0 as limit_released from new_batch"
    )


@task(task_run_name="follow changes {snapshot.as_of}")
def follow_changes(snapshot: Snapshot) -> None:
    """Work out what became of the changes sent so far. A date before the latest one leaves that as it is."""
    with snapshot.reading() as db:
        if not (has_results(db) and db.execute("from sent_changes limit 1")):
            return
        latest = db.value("select max(as_of) from published_dates where as_of <= $day", day=coverage(db).data_to)
        if latest and snapshot.as_of < latest:
            return
        snapshot.supply_parts(db, "accounts", "limit_history")
        snapshot.supply_line_members(db)
        db.parameters["as_of"] = snapshot.as_of
        db.write("changes/change_outcomes", snapshot.table("change_outcomes"))
