"""Telling whether the warehouse's files are as they were written.

Each run ends by entering the checksums of its new files in the run state. A file with no checksum was left by a killed
run or an earlier release, and counts as whole if all of it can be read.

Reading every file through would cost more with each day's files. So a run begins by reading a share of them, and only
looks at the size and time of the others. Any of those that it goes on to use is read through first.
"""

import json
import os
import threading
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from pyarrow import ArrowException, parquet

from cardlimits.errors import InputError
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.layout import Layout

BLOCK = 2**22
BYTES_A_TURN, MOST_TURNS = 256_000_000, 30
READING_MB = 600  # ample for one thread. With no limit, DuckDB would cache all of a long history.


@dataclass(frozen=True)
class Checksum:
    """A row of the run state's table `checksums`."""

    path: str
    size: int
    modified_ns: int
    crc32: int


Checksums = dict[Path, Checksum]
_reading = threading.Lock()  # no thread may use a file while another is still checking it


def is_whole(path: Path, checksums: Checksums, trusts_times: bool = False) -> bool:
    """Whether a file is there and undamaged. `trusts_times` spares reading one whose size and time are unchanged."""
    try:
        recorded, status = checksums.get(path), path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    if not recorded:
        return _can_be_read(path)
    if status.st_size != recorded.size:
        return False
    return (trusts_times and status.st_mtime_ns == recorded.modified_ns) or _crc32(path) == recorded.crc32


def due_in_turn(checksums: Checksums, run_id: int) -> set[Path]:
    """The files whose turn it is to be read through, so that damage is found while a backup still has the file."""
    turns = min(sum(each.size for each in checksums.values()) // BYTES_A_TURN + 1, MOST_TURNS)
    return {path for path, each in checksums.items() if each.crc32 % turns == run_id % turns}


def read_through(paths: Sequence[Path], unread: Checksums) -> None:
    """Prove that those of these files which are `unread` are whole, and take them off that list."""
    for path in paths:
        with _reading:
            if path in unread and not is_whole(path, unread):
                with suppress(OSError):  # a new time, so that the monitor and the next run no longer trust it
                    os.utime(path)
                raise InputError(damage_found(path))
            unread.pop(path, None)


def damage_found(path: Path) -> str:
    """The words for a command that meets damage and cannot mend it."""
    state = "damaged" if path.exists() else "missing"
    return f"{path} is {state}. Run `cardlimits refresh`, which recovers it or says how to."


def files_in(home: Layout, *folders: str) -> list[Path]:
    """The files in some of a warehouse's folders and those below them, without drafts."""
    found = []
    for folder in folders:
        for entry in os.scandir(home.path(folder)):
            if not entry.name.startswith("."):
                name = f"{folder}/{entry.name}"
                found += files_in(home, name) if entry.is_dir() else [home.path(name)]
    return found


def checksum_of(home: Layout, path: Path) -> Checksum:
    """Read a file through, for its checksum."""
    status = path.stat()
    return Checksum(str(path.relative_to(home.root)), status.st_size, status.st_mtime_ns, _crc32(path))


def _crc32(path: Path) -> int:
    crc = 0
    with path.open("rb") as stream:
        while block := stream.read(BLOCK):
            crc = zlib.crc32(block, crc)
    return crc


def _can_be_read(path: Path) -> bool:
    try:
        if path.suffix == ".json":
            json.loads(path.read_bytes())
        elif path.suffix == ".duckdb":
            with connect(memory_mb=READING_MB, threads=1) as db:
                db.attach(path, "stored")
                for (name,) in db.execute("select table_name from duckdb_tables() where database_name = 'stored'"):
                    db.execute(f'select max(hash(each_row)) from stored."{name}" as each_row')
            return not path.with_suffix(".duckdb.wal").exists()  # else its writer was killed
        else:  # there can be thousands, and opening DuckDB takes longer than reading most of them
            with path.open("rb") as stream:
                for batch in parquet.ParquetFile(stream).iter_batches():
                    batch.validate(full=True)
    except OSError as error:
        if error.errno:  # the system's own, which says nothing of the file's contents
            raise
        return False
    except (duckdb.Error, ArrowException, ValueError):
        return False
    return True
