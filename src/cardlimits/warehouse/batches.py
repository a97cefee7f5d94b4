"""The number of the next batch, and the run state's note of one whose file is still to be written."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.results import has_results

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


def unwritten_batch(db: Database) -> UnwrittenBatch | None:
    """The batch that a stopped command left, if any. No later one is recorded until it is finished."""
    statement = "from run_state.unwritten_batches join results.batches using (batch_id)"
    return next(iter(db.rows(UnwrittenBatch, statement)), None) if has_results(db) else None


def mark_unwritten(home: Home, batch_id: int, draft: Path | None = None) -> None:
    """Note that a batch is about to be recorded, or that its draft is about to become its file."""
    with home.editing() as db:
        earlier = db.execute("delete from run_state.unwritten_batches returning draft")
        db.execute(
            "insert into run_state.unwritten_batches values ($id, $draft)", id=batch_id, draft=draft and str(draft)
        )
    for (path,) in earlier:
        if path:
            Path(path).unlink(missing_ok=True)


def mark_written(home: Home) -> None:
    """Note that no batch is waiting for its file."""
    with home.editing() as db:
        db.execute("delete from run_state.unwritten_batches")
