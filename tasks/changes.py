"""Batches of changes for the card system: choosing one, and recording it with what each change was decided from."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from cardlimits.config.loading import stored_settings
from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.tasks.base import map_items, task
from cardlimits.tasks.lists import supply_account_changes, thin_lists
from cardlimits.tasks.plan import settings_differences, take_snapshot
from cardlimits.tasks.publish import mark_published
from cardlimits.warehouse.account_rows import supply_meanings
from cardlimits.warehouse.batches import Kind, UnwrittenBatch, mark_unwritten, next_batch_id
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import Decision, decision_on
from cardlimits.warehouse.draft import Draft
from cardlimits.warehouse.feeds import last_max_lag_days, loaded_feeds
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.lines import supply_line_members
from cardlimits.warehouse.loads import live_loads
from cardlimits.warehouse.results import has_results, keep_to_dates
from cardlimits.warehouse.runs import FAILED, Run, RunEntry

RECENT = timedelta(31)  # before the date, in which authorisations still say something of the limit


@dataclass(frozen=True)
class Request:
    """What the user asked of a batch."""

    target: Path
    kind: Kind
    max_changes: int | None
    accepts_settings: bool


@dataclass(frozen=True)
class Selection:
    """What came of choosing a batch."""

    as_of: date
    batch_id: int | None  # None if there was nothing to send
    inferred: int  # of its changes, those that rest on an inferred balance
    left_out: dict[str, int]  # by the reason, as report/batches.py lists them


@task(task_run_name="check that the date may be sent")
def check_sendable(job: Job, accepts_settings: bool) -> Decision:
    """The latest published date, unless a later run, later files, a late feed or other settings put it in doubt."""
    with job.home.reading(results=True) as db:
        decision, feeds = decision_on(job.home, db), loaded_feeds(db)
        lags = feeds.lags(last_max_lag_days(db) | job.settings.max_lag_days)
        refreshes = "from run_state.runs where command in ('refresh', 'backfill') order by run_id desc limit 1"
        [last] = db.rows(RunEntry, refreshes)
        batches = db.execute("select batch_id, settings from batches order by batch_id desc limit 1")
    as_of, allows_gaps = decision.as_of, decision.settings.allow_feed_gaps
    if last.status in FAILED:
        raise InputError(
            f"No batch was written: the last {last.command} ended as {last.status}. `cardlimits status` shows why. "
            "Mend that and refresh."
        )
    if late := [lag.problem for lag in lags if lag.is_late]:
        raise InputError("\n".join(["No batch was written.", *late]))
    for feed in feeds.missing_by(as_of, allows_gaps):
        raise InputError(
            f"No batch was written: {as_of} is published, but the feed {feed} has not reached it. "
            "Deliver the missing files and refresh."
        )
    if decision.is_stale:
        raise InputError(f"No batch was written: files have changed since {as_of} was published. Refresh first.")
    for batch_id, text in [] if accepts_settings else batches:
        if differences := settings_differences(stored_settings(text), decision.settings):
            raise InputError(
                "\n  ".join(
                    [f"No batch was written: the settings differ from those of batch {batch_id}.", *differences]
                )
                + "\nIf that is intended, add --accept-settings. Otherwise refresh with the earlier settings."
            )
    if (reached := feeds.complete_to(allows_gaps)) and reached > as_of:
        warn(f"The latest published date is {as_of}, but the data runs to {reached}.")
    return decision


@task(task_run_name="record a batch")
def record_batch(
    job: Job, run: Run, decision: Decision, request: Request, unwritten: UnwrittenBatch | None
) -> Selection:
    """Choose the next batch, or what is still right of an unwritten one. Its record must come before any file of it."""
    chosen, cards = (job.home.scratch / f"{name}.parquet" for name in ("chosen", "cards"))
    written_at = now().replace(microsecond=0)
    if unwritten and unwritten.written_at.date() == written_at.date():
        written_at = unwritten.written_at
    newest = _newest_snapshot(job, run, decision)
    with job.reading(results=True) as db:
        keep_to_dates(db, [decision.as_of])
        batch_id = unwritten.batch_id if unwritten else next_batch_id(db)
        db.parameters |= {"batch_id": batch_id, "kind": request.kind, "max_changes": request.max_changes}
        _supply_newest_rows(db, newest, decision.as_of)
        db.build("changes/unwritten_batch" if unwritten else "changes/new_batch", "judged")
        left_out = dict(db.execute("select left_out, count(*) from judged group by all"))
        inferred = db.value("select count(*) from judged where left_out is null and is_inferred")
        db.execute("copy (from judged where left_out is null order by account_id) to $path", path=str(chosen))
        db.write("changes/proposed_cards", cards)
    run.as_of, run.status, count = decision.as_of, "unchanged", left_out.pop(None, 0)
    if count or unwritten:
        mark_unwritten(job.home, batch_id)
        with job.publishing() as draft:
            draft.db.parquet("chosen", [chosen])
            draft.db.parquet("cards", [cards])
            draft.db.parameters |= {"batch_id": batch_id, "written_at": written_at}
            if unwritten:
                _take_back(draft)
            else:
                settings = decision.settings.model_dump_json(exclude={"publish_to"})
                batch = (
                    "select $batch_id as batch_id, $day as as_of, $kind as kind, $written_at as written_at, "
                    "$settings as settings"
                )
                draft.add("batches", batch, day=decision.as_of, kind=request.kind, settings=settings)
                _keep_decisions(draft, "select $batch_id as batch_id, account_id from chosen", decision.as_of)
            _enter_changes(draft)
            mark_published(draft, run)
        run.status = "published"
    return Selection(decision.as_of, batch_id if count else None, inferred, left_out)


def _newest_snapshot(job: Job, run: Run, decision: Decision) -> Snapshot:
    """All that is known, whatever its date, with the changes in its accounts files worked out."""
    with job.home.run_state() as db:
        last_day = db.value("select max(list_max(days)) from run_state.loads where status = 'loaded'")
    newest = take_snapshot.fn(Job(job.home, decision.settings), run.run_id, max(now().date(), last_day))
    # Within this command's own memory. The refresh has left little to do, so a cluster that is down stops no batch.
    map_items(thin_lists, replace(newest, settings=job.settings), newest.shards, cluster=None)
    return newest


def _supply_newest_rows(db: Database, newest: Snapshot, decided_on: date) -> None:
    """Supply all that is known of the proposed changes' accounts. `$as_of` is late enough to take in every row."""
    settings, recent_from = newest.settings, decided_on - RECENT
    recent = [load for load in newest.loads if load.feed == "accounts" or load.last_day >= recent_from]

    def supply(to: Database, until: date) -> None:
        newest.supply_rows(to, newest.shards, recent, until)
        supply_account_changes(newest, to, newest.shards)

    with db.session() as session:
        supply(session, decided_on)
        session.write("lines/line_members", newest.table("decided_members"))
    db.parquet("decided_members", [newest.table("decided_members")])
    supply(db, newest.as_of)
    db.parameters |= settings.model_dump(include={"full_snapshots", "no_increase_when", "peak_headroom"})
    db.parameters |= {"decided_on": decided_on, "recent_from": recent_from, "year_start": newest.as_of}
    db.build("changes/proposed_account_rows", "line_account_rows")
    supply_meanings(db, newest.loads, settings, newest.as_of)


def _take_back(draft: Draft) -> None:
    draft.db.keep("redated", "select * replace ($written_at as written_at) from batches where batch_id = $batch_id")
    for table in ("batches", "sent_changes", "sent_cards", "change_outcomes"):
        draft.delete(table, "batch_id = $batch_id")
    draft.add("batches", "from redated")
    draft.delete("sent_decisions", "batch_id = $batch_id and account_id not in (select account_id from chosen)")


def _keep_decisions(draft: Draft, changes: str, as_of: date) -> None:
    """Copy the recommendation and the fit behind each of these changes, out of the reach of a restatement."""
    keep_to_dates(draft.db, [as_of])
    decided = "recommendations left join account_fits using (as_of, account_id)"
    draft.add("sent_decisions", f"from {decided} join ({changes}) using (account_id) order by batch_id, account_id")


def _enter_changes(draft: Draft) -> None:
    changes = "select *, $batch_id as batch_id, $written_at as written_at from chosen"
    draft.add("sent_changes", changes)
    draft.add("sent_cards", "select $batch_id as batch_id, * from cards semi join chosen using (account_id)")
    draft.add(
        "change_outcomes",
        "select *, 'pending' as state, as_of as state_since, current_limit as observed_limit, 0 as limit_released, "
        f"0 as expected_gain, 0 as realised_gain, 0 as spend_declined, 0 as declines from ({changes})",
    )


@task(task_run_name="complete older batches")
def complete_older_batches(job: Job) -> None:
    """Fill in `sent_cards` and `sent_decisions` for the batches of format 3, before a new file can change them."""
    unlisted = "from sent_changes anti join sent_cards using (batch_id, account_id)"
    with job.reading() as db:
        dates = db.execute(f"select distinct as_of {unlisted}") if has_results(db) else []
    if dates:
        with job.publishing() as draft:
            db = draft.db
            for (day,) in dates:
                supply_line_members(db, live_loads(job.home, db), day, job.settings.timezone)
                db.keep("unlisted", f"{unlisted} where as_of = $as_of")
                draft.add("sent_cards", db.sql("changes/unlisted_cards"))
                _keep_decisions(draft, db.sql("changes/unrestated_changes"), day)
