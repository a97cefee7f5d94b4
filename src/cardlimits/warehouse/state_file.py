"""The run state's file.

A command that holds the lock reads it once, into memory. Each change is saved as a new file, which replaces the old
one. So a reader is never blocked, and a kill cannot damage the file.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import duckdb

from cardlimits.errors import InputError
from cardlimits.warehouse.checksums import Checksums, is_whole
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.recovery import recover_results
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.sql_files import sql_text

# Entry n takes a run state from format n to n + 1. Released entries are never edited.
MIGRATIONS = [sql_text(f"migrations/{number}") for number in range(1, 5)]
# A change to just these is made in a copy of the file. Any other is written afresh, which leaves nothing that was
# deleted but takes longer as the logs grow.
SAVED_ALONE = {"runs", "checks", "places", "checksums", "unwritten_batches", "forecast_parameters"}


class StateFile:
    """The run state as `run_state`, in the one DuckDB instance on which a command does its work."""

    def __init__(self, home: Layout, instance: Database) -> None:
        self.home = home
        self.instance = instance
        self.is_as_saved = False
        self.unread: Checksums = {}  # the files that were only looked at, and must be read through before any use

    @contextmanager
    def session(self) -> Iterator[Database]:
        """Open a connection that can read the run state."""
        if not self.is_as_saved:
            self.instance.execute("detach database if exists run_state; attach ':memory:' as run_state")
            self.instance.state_answers.clear()
            self.instance.state_changes.clear()
            if self.home.state_file.exists():
                copy_run_state(self.home, self.instance, "run_state")
            self.is_as_saved = True
        with self.instance.session() as db:
            yield db

    @contextmanager
    def editing(self) -> Iterator[RunState]:
        """Open the run state to change it. All of the changes are saved, or none."""
        try:
            with self.session() as db:
                yield RunState(db)
            if changed := self.instance.state_changes:
                with replacing(self.home.state_file) as draft, self.session() as db:
                    self._save(db, changed, draft)
                changed.clear()
        except BaseException:
            self.is_as_saved = False
            raise

    def _save(self, db: Database, changed: set[str], draft: Path) -> None:
        if changed <= SAVED_ALONE and self.home.state_file.exists():
            shutil.copyfile(self.home.state_file, draft)
            changes = [f"delete from draft.{name}; insert into draft.{name} from run_state.{name}" for name in changed]
        else:
            changes = ["copy from database run_state to draft"]
        db.attach(draft, "draft", write=True)
        db.execute("; ".join([*changes, "checkpoint draft"]))

    def upgrade(self, memory_mb: int | None) -> None:
        """Bring a new warehouse, or one of an earlier format, up to today's."""
        with self.session() as db:
            version = format_version(self.home, db) if self.home.state_file.exists() else 0
        if version < len(MIGRATIONS):
            with self.editing() as state:
                state.migrate(MIGRATIONS, version)
                if version:  # before the run state is saved: this can be done twice, so a kill does no harm
                    recover_results(self.home, state.db, partial(is_whole, checksums={}), memory_mb, is_upgrade=True)


def copy_run_state(home: Layout, db: Database, database: str) -> None:
    """Read the whole of the saved run state into a database, which proves that it is not damaged."""
    with state_file_explained(home), db.session() as session:
        session.attach(home.state_file, "stored")
        session.execute(f"copy from database stored to {database}")


def format_version(home: Layout, db: Database) -> int:
    """The warehouse's format. One that is newer than this release is refused."""
    with state_file_explained(home):
        version = RunState(db).version()
    if version > len(MIGRATIONS):
        raise InputError(
            f"{home.root} has format version {version}, but this release reads up to {len(MIGRATIONS)}. "
            "Upgrade cardlimits."
        )
    return version


@contextmanager
def state_file_explained(home: Layout) -> Iterator[None]:
    """Put DuckDB's errors on reading the file into words for the user."""
    try:
        yield
    except duckdb.Error as error:
        raise InputError(
            f"{home.state_file} cannot be read: {str(error).splitlines()[0]}\n"
            "Close any program that holds it for writing. If it is damaged, restore the warehouse from a backup."
        ) from None
