"""The warehouse folder: its one-writer lock, its format version and its run state.

No file is changed in place. Row files are written once under a new name, and the run state is edited in a
copy that replaces it, so a reader is never blocked and a killed writer leaves only litter.
"""

import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from filelock import BaseFileLock, FileLock, Timeout

from cardlimits.errors import BusyError, InputError
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.database import Database, connect
from cardlimits.warehouse.files import close_to_others, copy_permissions, remove, replacing
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.recovery import publishing_runs, recover_results
from cardlimits.warehouse.sql_files import sql_text

# Entry n takes a run state from format n to n + 1. Released entries are never edited.
MIGRATIONS = [sql_text(f"migrations/{number}") for number in range(1, 5)]


def now() -> datetime:
    """The present moment in UTC, without a zone, as the tables store it."""
    return datetime.now(UTC).replace(tzinfo=None)


def damage_found(path: Path) -> str:
    """The words for a command that meets damage and cannot mend it."""
    state = "damaged" if path.exists() else "missing"
    return f"{path} is {state}. Run `cardlimits refresh`, which recovers it or says how to."


@dataclass(frozen=True)
class Home(Layout):
    """A warehouse's directory, and how to lock and open it."""

    @contextmanager
    def writing(self, command: str, memory_mb: int | None = None) -> Iterator[None]:
        """Hold the lock, which the system releases if the process dies. An old format is upgraded in `memory_mb`."""
        ours = [self.root / name for name in (*ROW_FOLDERS, "published", "scratch")]
        if not self.state_file.exists() and any(folder.is_dir() and any(folder.iterdir()) for folder in ours):
            raise InputError(
                f"{self.state_file} is missing, but the folder is not empty. If it was a warehouse, restore it from "
                "a backup. Otherwise give --home a new folder."
            )
        self.root.mkdir(parents=True, exist_ok=True)
        lock, holder = self._lock(), self.root / "lock.holder"
        try:
            self._clear_scratch()
            holder.write_text(f"{command} (process {os.getpid()} on {socket.gethostname()}, since {now():%F %T} UTC)")
            for folder in ours:
                folder.mkdir(exist_ok=True)
            for name in ROW_FOLDERS:
                close_to_others(self.root / name)
            copy_permissions(self.root / "loads", self.scratch)
            self._migrate(memory_mb)
            yield
        finally:
            self._clear_scratch()
            with suppress(OSError):
                holder.unlink()
            lock.release()

    @contextmanager
    def run_state(self, memory_mb: int | None = None) -> Iterator[Database]:
        """Open the run state, as `run_state`, to read. Work beyond `memory_mb` spills to a temporary folder."""
        if not self.state_file.exists():
            raise InputError(
                f"There is no warehouse in {self.root}: {self.state_file.name} is missing. Check --home, run "
                "`cardlimits refresh` to start one, or restore it from a backup."
            )
        with ExitStack() as stack:
            spill = Path(stack.enter_context(tempfile.TemporaryDirectory())) if memory_mb else None
            db = stack.enter_context(connect(spill, memory_mb))
            if self._open(db) < len(MIGRATIONS):
                db.execute("detach run_state")
                with self.writing("an upgrade", memory_mb):
                    self._open(db)
            yield db

    @contextmanager
    def reading(self, results: bool = False, memory_mb: int | None = None) -> Iterator[Database]:
        """Open the run state, and the published tables, if any, unqualified. `results` requires that there are some."""
        with self.run_state(memory_mb) as db:
            if self.results_file.exists() or publishing_runs(db):
                try:
                    db.attach(self.results_file.resolve(), "results")
                except duckdb.Error as error:
                    if "lock" in str(error).replace("block", ""):  # a dashboard has opened it for writing
                        raise
                    raise InputError(damage_found(self.results_file)) from None
            elif results:
                raise InputError(f"Nothing is published in {self.root} yet. `cardlimits status` shows the last runs.")
            yield db

    @contextmanager
    def editing(self, memory_mb: int | None = None) -> Iterator[Database]:
        """Open the run state to change it, while holding the lock. All of the changes are kept, or none.

        It is read whole and written afresh, so the new file holds neither damage nor anything that was deleted.
        """
        with replacing(self.state_file) as draft, connect(self.scratch, memory_mb) as db:
            db.execute("attach ':memory:' as run_state")
            if self.state_file.exists():
                self.copy_run_state(db, "run_state")
            yield db
            db.attach(draft, "draft", write=True)
            db.execute("copy from database run_state to draft; checkpoint draft")

    def copy_run_state(self, db: Database, database: str) -> None:
        """Read the whole run state into a database, which proves that it is not damaged."""
        with self._state_file_explained():
            db.attach(self.state_file, "stored")
            db.execute(f"copy from database stored to {database}; detach stored")

    def check_free(self) -> None:
        """Fail now if another run holds the warehouse, rather than after Prefect has started."""
        if self.state_file.exists():
            self._lock().release()

    def _lock(self) -> BaseFileLock:
        lock, holder = FileLock(self.root / "lock", timeout=0.2), self.root / "lock.holder"
        try:
            lock.acquire()
        except Timeout:
            who = holder.read_text() if holder.exists() else "another run"
            raise BusyError(f"{self.root} is held by {who}. Try again when it has finished.") from None
        return lock

    @contextmanager
    def _state_file_explained(self) -> Iterator[None]:
        try:
            yield
        except duckdb.Error as error:
            raise InputError(
                f"{self.state_file} cannot be read: {str(error).splitlines()[0]}\n"
                "Close any program that holds it for writing. If it is damaged, restore the warehouse from a backup."
            ) from None

    def _open(self, db: Database) -> int:
        with self._state_file_explained():
            db.attach(self.state_file, "run_state")
            version = db.value("select version from run_state.format")
        if version > len(MIGRATIONS):
            raise InputError(
                f"{self.root} has format version {version}, but this release reads up to {len(MIGRATIONS)}. "
                "Upgrade cardlimits."
            )
        return version

    def _migrate(self, memory_mb: int | None) -> None:
        with connect() as db:
            version = self._open(db) if self.state_file.exists() else 0
        if version < len(MIGRATIONS):
            # The results go first: that can be done twice, so a kill between the two steps does no harm.
            if version:
                recover_results(self, checksums={}, memory_mb=memory_mb, is_upgrade=True)
            with self.editing() as db:
                for migration in MIGRATIONS[version:]:
                    db.execute(migration)
                db.execute("update run_state.format set version = $version", version=len(MIGRATIONS))

    def _clear_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        for draft in self.root.glob(".*.draft*"):
            remove(draft)
