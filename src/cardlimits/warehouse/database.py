"""A DuckDB connection that runs the files of sql/ with bound parameters."""

import glob
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb
import polars as pl


@cache
def sql_text(name: str) -> str:
    return files("cardlimits.sql").joinpath(f"{name}.sql").read_text("utf-8")


def literal(text: object) -> str:
    """For the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def exact_path(path: Path) -> str:
    """DuckDB's readers treat every path as a pattern."""
    return glob.escape(str(path))


class Database:
    """Methods take the name of an SQL file; `execute` and `select` take housekeeping statements."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def execute(self, statement: str, **parameters: Any) -> list[tuple[Any, ...]]:
        return self.connection.execute(statement, _used(statement, parameters)).fetchall()

    def select(self, statement: str, **parameters: Any) -> pl.DataFrame:
        return self.connection.sql(statement, params=_used(statement, parameters)).pl()

    def query(self, name: str, **parameters: Any) -> pl.DataFrame:
        return self.select(sql_text(name), **parameters)

    def create(self, name: str, table: str | None = None, **parameters: Any) -> int:
        """Keep the result as a temporary table, named after the file by default, and count its rows."""
        statement = f"create or replace temp table {table or Path(name).name} as {sql_text(name)}"
        return self.execute(statement, **parameters)[0][0]

    def view(self, name: str) -> None:
        self.execute(f"create or replace temp view {Path(name).name} as {sql_text(name)}")

    def bind(self, **variables: Any) -> None:
        """Views take no parameters, so theirs are bound to variables."""
        for key, value in variables.items():
            self.execute(f"set variable {key} = $value", value=value)

    def write(self, name: str, target: Path, **parameters: Any) -> None:
        # Small row groups let a shard skip the accounts of other shards. Compression would save 40% of the disk,
        # but these files are written and read on the critical path.
        options = "format parquet, row_group_size 32768, compression uncompressed, write_bloom_filter false"
        with replacing(target) as draft:
            self.execute(f"copy ({sql_text(name)}) to $draft ({options})", draft=str(draft), **parameters)

    def parquet(self, view: str, paths: Sequence[Path], columns: str = "") -> None:
        """A view of Parquet files; with no files, an empty one with these columns."""
        if not paths:
            self.execute(f"create or replace temp table no_{view} ({columns})")
            self.execute(f"create or replace temp view {view} as from no_{view}")
            return
        self.bind(**{view: [exact_path(path) for path in paths]})
        source = f"read_parquet(getvariable('{view}'), hive_partitioning = false)"
        self.execute(f"create or replace temp view {view} as from {source}")

    def frame(self, table: str, rows: pl.DataFrame) -> None:
        self.connection.register("incoming", rows.to_arrow())
        self.execute(f"create or replace temp table {table} as from incoming")
        self.connection.unregister("incoming")

    def insert(self, table: str, rows: Sequence[dict[str, Any]] | pl.DataFrame) -> None:
        if len(rows):
            self.frame("inserted", pl.DataFrame(rows, infer_schema_length=None))
            self.execute(f"insert into {table} by name from inserted")

    def attach(self, path: Path, name: str, write: bool = False) -> None:
        # The old storage version is what lets DuckDB 1.x clients, as BI tools ship them, open the file.
        options = "storage_version 'v1.0.0'" if write else "read_only"
        self.execute(f"attach {literal(path)} as {name} ({options})")


def _used(statement: str, parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: parameters[name] for name in re.findall(r"\$([a-z_]+)", statement)}


@contextmanager
def connect(
    scratch: Path | None = None, memory_mb: int | None = None, threads: int | None = None
) -> Iterator[Database]:
    """An in-memory database, which spills into `scratch` beyond its memory."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False}
    config["temp_directory"] = str(scratch / f"spill-{uuid.uuid4().hex}") if scratch else ""
    config |= {"memory_limit": f"{memory_mb}MB"} if memory_mb else {}
    config |= {"threads": threads} if threads else {}
    with duckdb.connect(config=config) as connection:
        connection.execute("set enable_progress_bar = false")
        yield Database(connection)


@contextmanager
def replacing(target: Path, edit: bool = False) -> Iterator[Path]:
    """Write a draft, which takes the target's place only once it is whole and on disk."""
    draft = target.with_name(f".{uuid.uuid4().hex}.draft{target.suffix}")
    try:
        if edit and target.exists():
            shutil.copyfile(target, draft)
        yield draft
        sync(draft)
        draft.replace(target)
        sync(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
