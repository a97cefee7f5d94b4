"""Keeping what each change of a batch was decided from, out of the reach of restatements, upgrades and keep_days."""

from datetime import datetime

import polars as pl

from cardlimits.report.summaries import summary_of
from cardlimits.tasks.base import task
from cardlimits.warehouse.batches import Kind, as_ranges
from cardlimits.warehouse.decisions import Decision, decision_on, listed_files
from cardlimits.warehouse.draft import Draft
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.lines import supply_line_members
from cardlimits.warehouse.loads import live_loads
from cardlimits.warehouse.results import has_results, keep_to_dates
from cardlimits.warehouse.workings import DECIDED, with_workings


def enter_batch(job: Job, draft: Draft, batch_id: int, kind: Kind, written_at: datetime, decision: Decision) -> None:
    """Enter a new batch, with the decision behind each of the changes in `chosen`."""
    db = draft.db
    if files := listed_files(job.home, db, decision):
        load_ids = list(files.load_names)
    else:  # an upgrade or an erasure has dropped the list, but these files hold the same rows
        load_ids = [load.load_id for load in live_loads(job.home, db) if load.first_day <= decision.as_of]
    batch = {
        "batch_id": batch_id,
        "as_of": decision.as_of,
        "kind": kind,
        "written_at": written_at,
        "settings": decision.settings.model_dump_json(exclude={"publish_to"}),
        "run_id": decision.run_id,
        "version": decision.version,
        "load_ids": as_ranges(load_ids),
    }
    draft.add("batches", "select unnest($batch)", batch=batch)
    db.keep("decided_changes", "select $batch_id as batch_id, account_id from chosen", batch_id=batch_id)
    _keep_decisions(job, draft, decision)


@task(task_run_name="complete older batches")
def complete_older_batches(job: Job) -> None:
    """Give the batches of format 3 their cards and their decisions, before a new file can change either."""
    unlisted = "from sent_changes anti join sent_cards using (batch_id, account_id)"
    with job.reading() as db:
        dates = db.execute(f"select distinct as_of {unlisted}") if has_results(db) else []
    if not dates:
        return
    with job.publishing() as draft:
        db = draft.db
        for (day,) in dates:
            supply_line_members(db, live_loads(job.home, db), day, job.settings.timezone)
            db.keep("unlisted", f"{unlisted} where as_of = $as_of")
            draft.add("sent_cards", db.sql("changes/unlisted_cards"))
            if db.build("changes/unrestated_changes", "decided_changes"):
                decision = decision_on(job.home, db, day)
                _keep_decisions(job, draft, decision)
                _name_run(draft, decision)


def _name_run(draft: Draft, decision: Decision) -> None:
    is_its = "batch_id in (select batch_id from decided_changes)"
    named = f"select * replace ($run_id as run_id, $version as version) from batches where {is_its}"
    draft.db.keep("named", named, run_id=decision.run_id, version=decision.version)
    draft.delete("batches", is_its)
    draft.add("batches", "from named")


def _keep_decisions(job: Job, draft: Draft, decision: Decision) -> None:
    """Add the recommendation, the fit and the working of each of `decided_changes`, a shard's worth at a time."""
    db, size, file = draft.db, job.settings.shard_accounts, job.home.scratch / "decided.parquet"
    keep_to_dates(db, [decision.as_of])
    decided = f"from {DECIDED} join decided_changes using (account_id) order by batch_id, account_id"
    count = db.value(f"copy ({decided}) to $file", file=str(file))
    for first in range(0, count, size):
        rows = pl.scan_parquet(file, glob=False, hive_partitioning=False).slice(first, size).collect()
        db.frame("worked_out", with_workings(rows, summary_of(db, decision.as_of), decision.settings))
        draft.add("sent_decisions", "from worked_out")
