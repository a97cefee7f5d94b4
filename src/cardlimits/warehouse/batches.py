"""The number of the next batch, the numbers of its loads, and the note of one whose file is still to be written."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Literal

from cardlimits.errors import InputError
from cardlimits.warehouse.database import Database, Record
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.results import has_results
from cardlimits.warehouse.run_state import RunState

Kind = Literal["decreases", "restorations", "increases"]


@dataclass(frozen=True)
class UnwrittenBatch:
    """A batch that is recorded, but whose file is not known to have been written."""

    batch_id: int
    kind: Kind
    written_at: datetime
    draft: str | None  # its finished file, from just before that is renamed into place

    @property
    def may_have_left(self) -> bool:
        """Whether its file reached its place after all. Someone may since have taken it from there."""
        return self.draft is not None and not Path(self.draft).exists()

    @property
    def problem(self) -> str:
        """The words for it."""
        return (
            f"Batch {self.batch_id} of {self.kind} is recorded, but was never written. "
            f"Finish it with `cardlimits changes --batch {self.batch_id} --to FILE`."
        )


def next_batch_id(db: Database) -> int:
    """The number that a new batch would get."""
    return int(db.value("select coalesce(max(batch_id), 0) + 1 from batches"))


def batch_of(db: Database, batch_id: int) -> Record:
    """A row of the table `batches`."""
    for batch in db.records("from batches where batch_id::varchar = $id", id=str(batch_id)):
        return batch
    last = next_batch_id(db) - 1
    raise InputError(f"There is no batch {batch_id}. " + (f"The last is {last}." if last else "None is recorded."))


def as_ranges(numbers: Iterable[int]) -> str:
    """Write numbers as ranges, such as 1-40,42."""
    runs = [[each for _, each in run] for _, run in groupby(enumerate(sorted(numbers)), lambda at: at[1] - at[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def from_ranges(text: str) -> list[int]:
    """Read what `as_ranges` wrote."""
    ends = [list(map(int, each.split("-"))) for each in text.split(",") if each]
    return [number for each in ends for number in range(each[0], each[-1] + 1)]


def unwritten_batch(db: Database) -> UnwrittenBatch | None:
    """The batch that a stopped command left, if any. No later one is recorded until it is finished."""
    if not (marked := RunState(db).unwritten_batch()) or not has_results(db):
        return None
    batch_id, draft = marked
    statement = "select *, $draft::varchar as draft from results.batches where batch_id = $id"
    return next(iter(db.rows(UnwrittenBatch, statement, id=batch_id, draft=draft)), None)


def mark_unwritten(home: Home, batch_id: int, draft: Path | None = None) -> None:
    """Note that a batch is about to be recorded, or that its draft is about to become its file."""
    with home.editing() as state:
        _, earlier_draft = state.unwritten_batch() or (None, None)
        state.mark_unwritten(batch_id, str(draft) if draft else None)
    if earlier_draft:
        Path(earlier_draft).unlink(missing_ok=True)


def mark_written(home: Home) -> None:
    """Note that no batch is waiting for its file."""
    with home.editing() as state:
        state.mark_written()
