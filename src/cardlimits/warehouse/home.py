"""The warehouse folder: its one-writer lock, and how to open it with or without that lock."""

import os
import shutil
import socket
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from cardlimits.errors import BusyError, InputError
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.checksums import Checksums, damage_found, read_through
from cardlimits.warehouse.database import Database, connect
from cardlimits.warehouse.files import close_to_others, copy_permissions, remove
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.manifest import MANIFEST, read_manifest
from cardlimits.warehouse.results import has_results, supply_results
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.state_file import MIGRATIONS, StateFile, format_version, state_file_explained
from cardlimits.warehouse.versions import linked_version

_locked: dict[Path, StateFile] = {}  # the warehouses whose lock this process holds


def now() -> datetime:
    """The present moment in UTC, without a zone, as the tables store it."""
    return datetime.now(UTC).replace(tzinfo=None)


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
                _locked[self.root], instance.verify = StateFile(self, instance), self.verify
                _locked[self.root].upgrade(memory_mb)
                yield
        finally:
            _locked.pop(self.root, None)
            self._clear_scratch()
            with suppress(OSError):
                holder.unlink()
            lock.release()

    @contextmanager
    def connect(self, memory_mb: int, threads: int, is_apart: bool = False) -> Iterator[Database]:
        """Open a connection to work on. It has an instance of its own if it `is_apart`, or on a cluster's worker."""
        is_shared = self.root in _locked and not is_apart
        with _locked[self.root].session() if is_shared else connect(self.scratch, memory_mb, threads) as db:
            db.verify = self.verify
            yield db

    @contextmanager
    def run_state(self, memory_mb: int | None = None) -> Iterator[RunState]:
        """Open the run state to read. Work beyond `memory_mb` spills to a temporary folder."""
        with _locked[self.root].session() if self.root in _locked else self._saved_run_state(memory_mb) as db:
            yield RunState(db)

    def editing(self) -> AbstractContextManager[RunState]:
        """Open the run state to change it. The lock must be held."""
        return _locked[self.root].editing()

    @contextmanager
    def reading(self, results: bool = False, memory_mb: int | None = None) -> Iterator[Database]:
        """Open the run state, and the published tables, if any, unqualified. `results` requires that there are some."""
        with self.run_state(memory_mb) as state:
            self.supply_published(state)
            if results and not has_results(state.db):
                raise InputError(f"Nothing is published in {self.root} yet. `cardlimits status` shows the last runs.")
            yield state.db

    def supply_published(self, state: RunState) -> None:
        """Give a connection to the run state the published tables, if there are any."""
        version = linked_version(self) or self.root / "results"
        if version.exists() or state.runs.that_published():
            self.verify([version / MANIFEST])
            try:
                supply_results(state.db, read_manifest(self, version).parts)
            except (FileNotFoundError, ValueError):
                raise InputError(damage_found(version / MANIFEST if version.exists() else version)) from None

    @property
    def unread(self) -> Checksums:
        """The checksums of the files that this command has not read through."""
        if self.root in _locked:
            return _locked[self.root].unread
        return _saved_checksums(self, self.state_file.stat().st_mtime_ns) if self.state_file.exists() else {}

    def verify(self, paths: Sequence[Path]) -> None:
        """Refuse to go on if one of these files is not as it was written."""
        read_through(paths, self.unread)

    @property
    def needs_upgrade(self) -> bool:
        """Whether it has an earlier format, which opening it would upgrade."""
        if not self.state_file.exists():
            return False
        with connect() as db:
            with state_file_explained(self):
                db.attach(self.state_file, "run_state")
            return format_version(self, db) < len(MIGRATIONS)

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
            db.verify = self.verify
            with state_file_explained(self):
                db.attach(self.state_file, "run_state")
            if format_version(self, db) < len(MIGRATIONS):
                db.execute("detach run_state")
                db.state_answers.clear()
                with self.writing("an upgrade", memory_mb):
                    db.attach(self.state_file, "run_state")
            yield db

    def _clear_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        for draft in self.root.glob(".*.draft*"):
            remove(draft)


@lru_cache(maxsize=1)
def _saved_checksums(home: Home, saved_at: int) -> Checksums:
    """For a process that does not hold the lock. They last until the run state is saved again."""
    with home.run_state() as state:
        return state.checksums(home)
