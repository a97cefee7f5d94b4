"""A batch of changes as a file for the card system, and in words. Only a dry run names any account."""

from contextlib import suppress
from pathlib import Path

import duckdb

from cardlimits.console import tabulate, warn
from cardlimits.report.display import count_of, money
from cardlimits.report.export import FORMULA, copy_exported
from cardlimits.warehouse.batches import batch_of, mark_unwritten
from cardlimits.warehouse.database import Database, connect, exact_path
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.results import keep_to_dates

LISTED = 20
LEFT_OUT = {
    "pending": "have a change that is still pending",
    "reversed": "had a cut reversed in the last year",
    "protected": "are protected by no_change_until",
    "line": "now have another credit line, or other cards on it",
    "status": "now have a status that bars the change",
    "limit": "now have another limit",
    "balance": "now have a balance that is too high for the change",
    "outdated": "the latest date no longer recommends",
    "beyond_max": "are beyond --max-changes",
}


def write_batch(job: Job, batch_id: int, target: Path, is_first_time: bool = False) -> list[str]:
    """Write a recorded batch, and return the lines that give its count and control totals."""
    with job.reading(results=True) as db:
        batch = batch_of(db, batch_id)
        db.keep("exported", "from sent_changes where batch_id = $id order by account_id", id=batch_id)
        replaced = _batch_in(target)
        with replacing(target, is_private=True) as draft:
            count = copy_exported(db, draft)
            if is_first_time:
                mark_unwritten(job.home, batch_id, draft.absolute())
        altered = db.value("select count(*) from exported where regexp_matches(account_id, $start)", start=FORMULA)
        keep_to_dates(db, [batch.as_of])
        unsupported = db.value("select count(*) from unsupported_cuts where batch_id = $id", id=batch_id)
        totals = _control_totals(db)
    if unsupported:
        warn(
            f"{batch.as_of} was restated, and no longer supports {count_of(unsupported, 'cut')} in this batch. "
            "Before you send it, see `cardlimits export unsupported_cuts --to FILE`."
        )
    if replaced not in (None, batch_id):
        warn(
            f"{target} held batch {replaced}, which is now replaced. If that batch never reached the card system, "
            f"write it again with --batch {replaced}."
        )
    if altered and target.suffix.lower() == ".csv":
        warn(
            f"{altered:,} account id(s) start like a formula, so the CSV has an apostrophe before each. "
            f"For the ids as they are, write Parquet: --batch {batch_id} --to FILE.parquet."
        )
    return [
        f"Batch {batch_id}: {count_of(count, batch.kind.removesuffix('s'))} as of {batch.as_of}, written to {target}",
        totals,
    ]


def unsent_lines(job: Job, batch_id: int, kind: str, changes: Path) -> list[str]:
    """The largest changes of a batch that is not recorded, and the lines that give its count and control totals."""
    with job.connect() as db:
        db.parquet("exported", [changes])
        [(count, as_of)] = db.execute("select count(*), max(as_of) from exported")
        largest = db.execute(
            "select account_id, current_limit, new_limit, reason_code from exported "
            "order by abs(new_limit - current_limit) desc, account_id limit $count",
            count=LISTED,
        )
        rows = [[account_id, money(current), money(new), code] for account_id, current, new, code in largest]
        title = f"The {LISTED} largest changes" if count > LISTED else "The changes"
        return [
            tabulate(title, ["Account", "Current limit", "New limit", "Reason"], rows),
            f"Batch {batch_id} would have {count_of(count, kind.removesuffix('s'))} as of {as_of}. "
            "Nothing was recorded or written.",
            _control_totals(db),
        ]


def _control_totals(db: Database) -> str:
    [(current, new)] = db.execute("select coalesce(sum(current_limit), 0), coalesce(sum(new_limit), 0) from exported")
    return f"  Control totals  current_limit {money(current)}, new_limit {money(new)}"


def _batch_in(file: Path) -> int | None:
    """The number of the batch that a file holds, if it holds one."""
    reader = "read_parquet" if file.suffix.lower() == ".parquet" else "read_csv"
    if file.is_file():
        with suppress(duckdb.Error), connect() as db:
            return db.value(f"select min(batch_id::bigint) from {reader}($path)", path=exact_path(file.absolute()))
    return None


def left_out_lines(left_out: dict[str, int]) -> list[str]:
    """Say how many accounts were left out of a batch, and why."""
    return [f"  Left out        {left_out[why]:,} that {words}" for why, words in LEFT_OUT.items() if why in left_out]
