"""The command `changes`: a batch of the latest date's changes for the card system. It needs no Prefect server."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import duckdb

from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.flows.steps import recorded_run, recover_warehouse, tidy_and_send
from cardlimits.report.batches import left_out_lines, unsent_lines, write_batch
from cardlimits.tasks.changes import Request, Selection, check_sendable, choose_batch, record_batch
from cardlimits.tasks.send import send_results
from cardlimits.tasks.validate import repeat_findings
from cardlimits.warehouse.batches import UnwrittenBatch, mark_unwritten, mark_written, next_batch_id, unwritten_batch
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.runs import recorded
from cardlimits.warehouse.shadow import shadow_of

UNCHECKED = "  Unchanged       and not checked again: its accounts may have changed since"


def send_changes(job: Job, request: Request, target: Path) -> str:
    """Record a batch and then write it, so that no file can exist without its record. Returns the summary.

    A batch that an earlier command recorded and never wrote is finished in place of a new one.
    """
    _unwritten(job)  # which refuses a folder with nothing published, before the lock makes it a warehouse
    with job.writing("changes"):
        with recorded_run(job, "changes") as run:
            recover_warehouse(job, run, extracts=None)
            run.is_last = False  # a destination that is down must not make a written batch look like a failure
            run.status, unwritten = "unchanged", _unwritten(job)
            if unwritten and unwritten.kind != request.kind:
                raise InputError(f"No batch was written. {unwritten.problem}")
            if unwritten and unwritten.may_have_left:
                warn(f"Batch {unwritten.batch_id} was written just as its command was stopped. Do not send it twice.")
                lines = write_batch(job, unwritten.batch_id, target)
                mark_written(job.home)
                tidy_and_send(job, run)
                return "\n".join([*lines, UNCHECKED])
            _check_destination(job)
            decision = check_sendable(job, request.accepts_settings)
            repeat_findings(job, decision.as_of, "spend_lost")
            chosen = choose_batch(job, run, decision, request, unwritten)
            record_batch(job, run, decision, request.kind, chosen, unwritten)
            tidy_and_send(job, run)
        if chosen.batch_id:
            lines = [*_write(job, chosen.batch_id, target), _caveat(chosen, request)]
        elif unwritten:
            mark_written(job.home)
            lines = [f"None of the changes of batch {unwritten.batch_id} is still right, so no file was written."]
        else:
            return _nothing_to_send(job, chosen, request, target)
    lines += left_out_lines(chosen.left_out)
    if unwritten:
        lines.append(
            f"Batch {unwritten.batch_id} had been recorded but never written, and is now finished. "
            "Run the command again for the next batch."
        )
    return "\n".join(lines)


def dry_run(job: Job, request: Request) -> str:
    """Choose a batch in a shadow of the warehouse, and say what `send_changes` would send."""
    with shadow_of(job, "changes") as shadow, recorded(shadow.home, "changes", job.settings) as run:
        recover_warehouse(shadow, run, extracts=None)
        unwritten = _unwritten(shadow)
        if unwritten and (unwritten.kind != request.kind or unwritten.may_have_left):
            raise InputError(unwritten.problem)
        decision = check_sendable(shadow, request.accepts_settings)
        repeat_findings(shadow, decision.as_of, "spend_lost")
        chosen = choose_batch(shadow, run, decision, request, unwritten)
        if not chosen.batch_id:
            return _nothing_to_send(shadow, chosen, request, target=None)
        lines = unsent_lines(shadow, chosen.batch_id, request.kind, chosen.changes)
    return "\n".join([*lines, _caveat(chosen, request), *left_out_lines(chosen.left_out)])


def write_again(job: Job, batch_id: int, request: Request, target: Path) -> str:
    """Write an earlier batch unchanged. One that was never written is checked and finished."""
    if (unwritten := _unwritten(job)) and unwritten.batch_id == batch_id:
        return send_changes(job, replace(request, kind=unwritten.kind), target)
    return "\n".join([*write_batch(job, batch_id, target), UNCHECKED])


def _unwritten(job: Job) -> UnwrittenBatch | None:
    with job.reading(results=True) as db:
        return unwritten_batch(db)


def _check_destination(job: Job) -> None:
    """A destination that is ahead of the warehouse knows of batches that a restored backup has forgotten."""
    try:
        send_results(job, must_arrive=False)
    except InputError as error:
        with job.home.reading() as db:
            batch_id = next_batch_id(db)
        raise InputError(
            f"No batch was recorded or written. {error}\nIf this warehouse was restored from a backup, first see "
            f"whether batch {batch_id} is in the table batches there. Its changes would be sent twice."
        ) from None


def _write(job: Job, batch_id: int, target: Path) -> list[str]:
    try:
        lines = write_batch(job, batch_id, target, is_first_time=True)
    except (OSError, duckdb.Error) as error:
        with suppress(OSError, duckdb.Error):  # its draft is gone, which would read as a file that had been written
            mark_unwritten(job.home, batch_id)
        raise InputError(
            f"Batch {batch_id} is recorded, but {target} could not be written: {error}\n"
            f"Run the command again, or `cardlimits changes --batch {batch_id} --to FILE`."
        ) from None
    mark_written(job.home)
    return lines


def _caveat(chosen: Selection, request: Request) -> str:
    if request.kind == "decreases":
        return f"  Balances        {chosen.inferred:,} of these cuts rest on inferred balances"
    return "  Check first     that each customer can afford the increase"


def _nothing_to_send(job: Job, chosen: Selection, request: Request, target: Path | None) -> str:
    lines = [f"Nothing to send: there are no {request.kind} to make as of {chosen.as_of}. No batch was written."]
    lines += left_out_lines(chosen.left_out)
    with job.home.reading() as db:
        last = db.value("select max(batch_id) from change_outcomes where state = 'pending'")
    if last and "pending" in chosen.left_out:
        lines.append(f"If batch {last} never reached the card system, write it again with --batch {last}.")
    if target and target.exists():
        lines.append(f"{target} is from an earlier run, and is unchanged. Do not send it twice.")
    return "\n".join(lines)
