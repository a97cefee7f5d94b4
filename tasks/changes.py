"""Batches of changes for the card system: choosing one, and recording it."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from cardlimits.config.loading import settings_differences, stored_settings
from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.tasks.base import map_items, task
from cardlimits.tasks.evidence import enter_batch
from cardlimits.tasks.lists import supply_account_changes, thin_lists
from cardlimits.tasks.plan import take_snapshot
from cardlimits.tasks.publish import mark_published
from cardlimits.warehouse.account_rows import supply_meanings
from cardlimits.warehouse.batches import Kind, UnwrittenBatch, mark_unwritten, next_batch_id
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import Decision, decision_on
from cardlimits.warehouse.draft import Draft
from cardlimits.warehouse.feeds import loaded_feeds
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.results import keep_to_dates
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.runs import FAILED
from cardlimits.warehouse.runs import Run

RECENT = timedelta(31)  # before the date, in which authorisations still say something of the limit

MIN_PURCHASES_DEFAULTS = (20, 5)  # in release 0.3, and since


@dataclass(frozen=True)
class Request:
    """What the user asked of a batch."""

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
    changes: Path  # the file of its rows
    cards: Path


@task(task_run_name="check that the date may be sent")
def check_sendable(job: Job, accepts_settings: bool) -> Decision:
    """The latest published date, unless a later run, later files, a late feed or other settings put it in doubt."""
    with job.home.reading(results=True) as db:
        decision, feeds = decision_on(job.home, db), loaded_feeds(db)
        runs = RunState(db).runs
        lags, last = feeds.lags(runs.max_lag_days() | job.settings.max_lag_days), runs.last_refresh()
        batches = db.execute("select batch_id, settings, load_ids is null from batches order by batch_id desc limit 1")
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
    for batch_id, text, is_of_format_3 in [] if accepts_settings else batches:
        earlier = stored_settings(text)
        # A default that an upgrade has changed is no slip of the user's, and must not stop a scheduled batch.
        if is_of_format_3 and (earlier.min_purchases, decision.settings.min_purchases) == MIN_PURCHASES_DEFAULTS:
            earlier = earlier.model_copy(update={"min_purchases": decision.settings.min_purchases})
        if differences := settings_differences(earlier, decision.settings):
            raise InputError(
                "\n  ".join(
                    [f"No batch was written: the settings differ from those of batch {batch_id}.", *differences]
                )
                + "\nIf that is intended, add --accept-settings. Otherwise refresh with the earlier settings."
            )
    if (reached := feeds.complete_to(allows_gaps)) and reached > as_of:
        warn(f"The latest published date is {as_of}, but the data runs to {reached}.")
    return decision


@task(task_run_name="choose a batch")
def choose_batch(
    job: Job, run: Run, decision: Decision, request: Request, unwritten: UnwrittenBatch | None
) -> Selection:
    """Choose the next batch, or what is still right of an unwritten one. Nothing is recorded yet."""
    newest = _newest_snapshot(job, run, decision)
    with job.reading(results=True) as db:
        keep_to_dates(db, [decision.as_of])
        batch_id = unwritten.batch_id if unwritten else next_batch_id(db)
        db.parameters |= {"batch_id": batch_id, "kind": request.kind, "max_changes": request.max_changes}
        _supply_newest_rows(db, newest, decision.as_of)
        db.build("changes/unwritten_batch" if unwritten else "changes/new_batch", "judged")
        left_out = dict(db.execute("select left_out, count(*) from judged group by all"))
        inferred = db.value("select count(*) from judged where left_out is null and is_inferred")
        chosen, cards = newest.table("chosen"), newest.table("cards")
        db.execute("copy (from judged where left_out is null order by account_id) to $path", path=str(chosen))
        db.write("changes/proposed_cards", cards)
    return Selection(decision.as_of, batch_id if left_out.pop(None, 0) else None, inferred, left_out, chosen, cards)


@task(task_run_name="record a batch")
def record_batch(
    job: Job, run: Run, decision: Decision, kind: Kind, chosen: Selection, unwritten: UnwrittenBatch | None
) -> None:
    """Record a batch, unless it is empty. That must come before any file of it."""
    run.as_of, batch_id = decision.as_of, unwritten.batch_id if unwritten else chosen.batch_id
    if batch_id is None:
        return
    written_at = now().replace(microsecond=0)
    if unwritten and unwritten.written_at.date() == written_at.date():
        written_at = unwritten.written_at
    mark_unwritten(job.home, batch_id)
    with job.publishing() as draft:
        draft.db.parquet("chosen", [chosen.changes])
        draft.db.parquet("cards", [chosen.cards])
        draft.db.parameters |= {"batch_id": batch_id, "written_at": written_at}
        if unwritten:
            _take_back(draft)
        else:
            enter_batch(job, draft, batch_id, kind, written_at, decision)
        _enter_changes(draft)
        mark_published(draft, run)
    run.status = "published"


def _newest_snapshot(job: Job, run: Run, decision: Decision) -> Snapshot:
    """All that is known, whatever its date, with the changes in its accounts files worked out."""
    with job.home.run_state() as state:
        last_day = max(day for each in state.loads.live() for day in each.days)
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


def _enter_changes(draft: Draft) -> None:
    changes = "select *, $batch_id as batch_id, $written_at as written_at from chosen"
    draft.add("sent_changes", changes)
    draft.add("sent_cards", "select $batch_id as batch_id, * from cards semi join chosen using (account_id)")
    draft.add(
        "change_outcomes",
        "select *, 'pending' as state, as_of as state_since, current_limit as observed_limit, 0 as limit_released, "
        f"0 as expected_gain, 0 as realised_gain, 0 as spend_declined, 0 as declines from ({changes})",
    )
