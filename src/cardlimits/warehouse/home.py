"""The warehouse folder: its layout, its one-writer lock, its format version and its ledger.

No file is changed in place. Row files are written once under a new name, and the ledger is edited in a
copy that replaces it, so a reader is never blocked and a killed writer leaves only litter.
"""

import os
import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
from filelock import BaseFileLock, FileLock, Timeout

from cardlimits.errors import BusyError, InputError
from cardlimits.warehouse.database import Database, connect, replacing, sql_text

# Entry n takes a ledger from format n to n + 1. Released entries are never edited.
MIGRATIONS = [sql_text("migrations/1"), sql_text("migrations/2"), sql_text("migrations/3")]


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def remove(path: Path) -> None:
    """A file, a link or a whole folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@dataclass(frozen=True)
class Home:
    root: Path

    @property
    def ledger_file(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def results_file(self) -> Path:
        return self.root / "results" / "results.duckdb"

    @property
    def scratch(self) -> Path:
        return self.root / "scratch"

    def load_file(self, load_id: int) -> Path:
        return self.root / "loads" / f"{load_id}.parquet"

    def snapshot_folder(self, run_id: int, as_of: date) -> Path:
        return self.root / "snapshots" / f"{run_id}-{as_of}"

    @contextmanager
    def writing(self, command: str) -> Iterator[None]:
        """Hold the lock, which the system releases if the process dies, with the ledger up to date."""
        ours = [self.root / name for name in ("loads", "matched", "snapshots", "published", "scratch")]
        if not self.ledger_file.exists() and any(folder.is_dir() and any(folder.iterdir()) for folder in ours):
            raise InputError(f"{self.root} has no warehouse.duckdb but is not empty. Give --home a new folder.")
        self.root.mkdir(parents=True, exist_ok=True)
        lock, holder = self._lock(), self.root / "lock.holder"
        try:
            self._clear_scratch()
            holder.write_text(f"{command} (process {os.getpid()} on {socket.gethostname()}, since {now():%F %T} UTC)")
            for folder in ours:
                folder.mkdir(exist_ok=True)
            self._migrate()
            yield
        finally:
            self._clear_scratch()
            with suppress(OSError):
                holder.unlink()
            lock.release()

    @contextmanager
    def reading(self, results: bool = False) -> Iterator[Database]:
        """The ledger as `ledger`, and the published tables, if any, unqualified."""
        if not self.ledger_file.exists():
            raise InputError(f"There is no warehouse in {self.root}. Run `cardlimits refresh`, or check --home.")
        if results and not self.results_file.exists():
            raise InputError(f"Nothing is published in {self.root} yet. `cardlimits status` shows the last runs.")
        with connect() as db:
            if self._open(db) < len(MIGRATIONS):
                db.execute("detach ledger")
                with self.writing("an upgrade"):
                    self._open(db)
            if self.results_file.exists():
                db.attach(self.results_file.resolve(), "results")
                db.execute("use results")
            yield db

    @contextmanager
    def editing(self, memory_mb: int | None = None) -> Iterator[Database]:
        """The ledger, for the holder of the lock. All of the changes are kept, or none."""
        with replacing(self.ledger_file, edit=True) as draft, connect(self.scratch, memory_mb) as db:
            db.attach(draft, "ledger", write=True)
            yield db
            db.execute("checkpoint ledger")

    def check_free(self) -> None:
        """Fail now if another run holds the warehouse, rather than after Prefect has started."""
        if self.ledger_file.exists():
            self._lock().release()

    def _lock(self) -> BaseFileLock:
        lock, holder = FileLock(self.root / "lock", timeout=0.2), self.root / "lock.holder"
        try:
            lock.acquire()
        except Timeout:
            who = holder.read_text() if holder.exists() else "another run"
            raise BusyError(f"{self.root} is held by {who}. Try again when it has finished.") from None
        return lock

    def _open(self, db: Database) -> int:
        try:
            db.attach(self.ledger_file, "ledger")
            version = db.value("select version from ledger.format")
        except duckdb.Error as error:
            raise InputError(
                f"{self.ledger_file} cannot be opened: {error}\n"
                "Close any program that holds it for writing, or restore it from a backup."
            ) from None
        if version > len(MIGRATIONS):
            raise InputError(
                f"{self.root} has format version {version}, but this release reads up to {len(MIGRATIONS)}. "
                "Upgrade cardlimits."
            )
        return version

    def _migrate(self) -> None:
        with connect() as db:
            version = self._open(db) if self.ledger_file.exists() else 0
        if version < len(MIGRATIONS):
            # Imported here because editions are built on a Home.
            from cardlimits.warehouse.editions import upgrade_results

            # The results go first: that can be done twice, so a kill between the two steps does no harm.
            upgrade_results(self)
            with self.editing() as db:
                for migration in MIGRATIONS[version:]:
                    db.execute(migration)
                db.execute("update ledger.format set version = $version", version=len(MIGRATIONS))

    def _clear_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        for draft in self.root.glob(".*.draft*"):
            draft.unlink()
