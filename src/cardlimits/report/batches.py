"""A batch of changes as a file for the card system, and in words. The words name no account."""

from pathlib import Path

from cardlimits.errors import InputError
from cardlimits.report.display import count_of, money
from cardlimits.report.export import write_exported
from cardlimits.warehouse.job import Job

LEFT_OUT = {
    "pending": "have a change that is still pending",
    "reversed": "had a cut reversed in the last year",
    "protected": "are protected by no_change_until",
    "beyond_max": "are beyond --max-changes",
}


def write_batch(job: Job, batch_id: int, target: Path) -> list[str]:
    """Write a recorded batch, and return the lines that give its count and control totals."""
    with job.reading(results=True) as db:
        found = db.execute("select kind, as_of from batches where batch_id = $id", id=batch_id)
        if not found:
            last = db.value("select max(batch_id) from batches")
            raise InputError(
                f"There is no batch {batch_id}. " + (f"The last is {last}." if last else "None is recorded.")
            )
        [(kind, as_of)] = found
        db.keep("exported", "from sent_changes where batch_id = $id order by account_id", id=batch_id)
        count = write_exported(db, target, is_private=True)
        [(current, new)] = db.execute(
            "select coalesce(sum(current_limit), 0), coalesce(sum(new_limit), 0) from exported"
        )
    return [
        f"Batch {batch_id}: {count_of(count, kind.removesuffix('s'))} as of {as_of}, written to {target}",
        f"  Control totals  current_limit {money(current)}, new_limit {money(new)}",
    ]


def left_out_lines(left_out: dict[str, int]) -> list[str]:
    """Say how many accounts were left out of a batch, and why."""
    return [f"  Left out        {left_out[why]:,} that {words}" for why, words in LEFT_OUT.items() if why in left_out]
