"""The command `changes`: a batch of the latest date's changes for the card system. It needs no Prefect server."""

from pathlib import Path

import duckdb

from cardlimits.errors import InputError
from cardlimits.flows.steps import whole_run
from cardlimits.report.batches import left_out_lines, write_batch
from cardlimits.tasks.changes import Kind, Selection, check_sendable, record_batch
from cardlimits.warehouse.job import Job


def send_changes(job: Job, target: Path, kind: Kind, max_changes: int | None, accepts_settings: bool) -> str:
    """Record a new batch and then write it, so that no file can exist without its record. Returns the summary."""
    with job.reading(results=True):  # which refuses a folder with nothing published
        pass
    with job.writing("changes"), whole_run(job, "changes", extracts=None) as run:
        run.is_last = False  # a destination that is down must not make a written batch look like a failure
        chosen = record_batch(job, run, check_sendable(job, accepts_settings), kind, max_changes)
        if not chosen.batch_id:
            return _nothing_to_send(job, chosen, kind, target)
    try:
        lines = write_batch(job, chosen.batch_id, target)
    except (OSError, duckdb.Error) as error:
        raise InputError(
            f"Batch {chosen.batch_id} is recorded, but {target} could not be written: {error}\n"
            f"Write it with `cardlimits changes --batch {chosen.batch_id} --to FILE`."
        ) from None
    if kind == "decreases":
        lines.append(f"  Balances        {chosen.inferred:,} of these cuts rest on inferred balances")
    else:
        lines.append("  Check first     that each customer can afford the increase")
    return "\n".join([*lines, *left_out_lines(chosen.left_out)])


def _nothing_to_send(job: Job, chosen: Selection, kind: Kind, target: Path) -> str:
    lines = [f"Nothing to send: there are no {kind} to make as of {chosen.as_of}. No batch was written."]
    lines += left_out_lines(chosen.left_out)
    if "pending" in chosen.left_out:
        with job.home.reading() as db:
            last = db.value("select max(batch_id) from change_outcomes where state = 'pending'")
        lines.append(f"If batch {last} never reached the card system, write it again with --batch {last}.")
    if target.exists():
        lines.append(f"{target} is from an earlier run, and is unchanged. Do not send it twice.")
    return "\n".join(lines)
