"""The warehouse folder: its one-writer lock, and how to open it with or without that lock."""

import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from filelock import BaseFileLock, FileLock, Timeout

from cardlimits.errors import BusyError, InputError
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.database import Database, connect
from cardlimits.warehouse.files import close_to_others, copy_permissions, remove
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.recovery import publishing_runs
from cardlimits.warehouse.run_state import MIGRATIONS, RunState, format_version, state_file_explained

_locked: dict[Path, RunState] = {}  # the warehouses whose lock this process holds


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
    def writing(self, command: str, memory_mb: int | None = None, threads: int | None = None) -> Iterator[None]:
        """Hold the lock, which the system releases if the process dies. Meanwhile all connections share `memory_mb`."""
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
            with connect(self.scratch, memory_mb, threads) as instance:
                _locked[self.root] = RunState(self, instance)
                _locked[self.root].upgrade(memory_mb)
                yield
        finally:
            _locked.pop(self.root, None)
            self._clear_scratch()
            with suppress(OSError):
                holder.unlink()
            lock.release()

    def connect(self, memory_mb: int, threads: int) -> AbstractContextManager[Database]:
        """Open a connection to work on. Without the lock, as on a cluster's worker, it has an instance of its own."""
        return _locked[self.root].session() if self.root in _locked else connect(self.scratch, memory_mb, threads)

    def run_state(self, memory_mb: int | None = None) -> AbstractContextManager[Database]:
        """Open the run state, as `run_state`, to read. Work beyond `memory_mb` spills to a temporary folder."""
        return _locked[self.root].session() if self.root in _locked else self._saved_run_state(memory_mb)

    def editing(self) -> AbstractContextManager[Database]:
        """Open the run state to change it. The lock must be held."""
        return _locked[self.root].editing()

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
    def _saved_run_state(self, memory_mb: int | None) -> Iterator[Database]:
        if not self.state_file.exists():
            raise InputError(
                f"There is no warehouse in {self.root}: {self.state_file.name} is missing. Check --home, run "
                "`cardlimits refresh` to start one, or restore it from a backup."
            )
        with ExitStack() as stack:
            spill = Path(stack.enter_context(tempfile.TemporaryDirectory())) if memory_mb else None
            db = stack.enter_context(connect(spill, memory_mb))
            with state_file_explained(self):
                db.attach(self.state_file, "run_state")
            if format_version(self, db) < len(MIGRATIONS):
                db.execute("detach run_state")
                with self.writing("an upgrade", memory_mb):
                    db.attach(self.state_file, "run_state")
            yield db

    def _clear_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        for draft in self.root.glob(".*.draft*"):
            remove(draft)
