"""The Parquet files that hold a table's whole history, which gain a date without the others being encoded again.

A Parquet file is its row groups and then a footer that says where each is. So the next edition's file is a copy of
the earlier one's row groups, then the new date's, then a footer for both.
"""

import io
import os
import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from cardlimits.warehouse.database import Database

ROWS_A_GROUP = 125_000
BLOCK = 2**22
MARK = b"PAR1"


def write_history(db: Database, table: str, target: Path, earlier: Path | None, new_dates: list[date]) -> None:
    """`earlier` is a file that has all of the table but the new dates, if there is one."""
    if earlier:
        statement = f"from {table} where as_of in (select unnest($dates::date[]))"
        added = _write(target, db.connection.sql(statement, params={"dates": new_dates}), after=earlier)
        footer = pq.read_metadata(earlier)
        if added.schema.equals(footer.schema):  # else an earlier release wrote it
            os.truncate(target, _end_of_rows(target))
            footer.append_row_groups(added)
            alone = io.BytesIO()
            footer.write_metadata_file(alone)
            with target.open("ab") as stream:
                stream.write(alone.getvalue().removeprefix(MARK))
            return
    _write(target, db.connection.sql(f"from {table}"), after=None)


def copy_quickly(source: Path, target: Path) -> None:
    """Where the file system can share blocks between files, as XFS and Btrfs can, this copies none."""
    with source.open("rb") as old, target.open("wb") as new, suppress(OSError, AttributeError):
        while os.copy_file_range(old.fileno(), new.fileno(), 2**30):
            pass
    if target.stat().st_size != source.stat().st_size:
        shutil.copyfile(source, target)


def _write(target: Path, rows: duckdb.DuckDBPyRelation, after: Path | None) -> Any:
    """Returns the footer, which tells of these rows only, even if they come `after` another file's."""
    batches = rows.to_arrow_reader(ROWS_A_GROUP)
    footers: list[Any] = []
    options = {"compression": "zstd", "store_schema": False, "store_decimal_as_integer": True}
    with target.open("wb") as stream:
        sink = pa.PythonFile(stream)
        with pq.ParquetWriter(sink, batches.schema, metadata_collector=footers, **options) as writer:
            if after:
                with after.open("rb") as earlier:
                    end = _end_of_rows(after)
                    earlier.seek(len(MARK))
                    while block := earlier.read(min(BLOCK, end - earlier.tell())):
                        sink.write(block)
            for batch in batches:
                writer.write_batch(batch)
    [footer] = footers
    return footer


def _end_of_rows(file: Path) -> int:
    """A file ends with its footer, four bytes for the footer's length, and the mark."""
    return file.stat().st_size - pq.read_metadata(file).serialized_size - 4 - len(MARK)
