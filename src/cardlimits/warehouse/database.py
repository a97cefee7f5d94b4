"""A DuckDB connection that runs the files of sql/. Values reach SQL one way: as `$name`, bound from keywords."""

import glob
import re
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import duckdb

from cardlimits.warehouse.files import replacing

if TYPE_CHECKING:  # DuckDB imports Polars when a frame is asked for, which a run with nothing new never does
    import polars as pl

Row = TypeVar("Row")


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
    """`query`, `create`, `view` and `write` take the name of an SQL file; the others take a statement."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def execute(self, statement: str, **parameters: Any) -> list[tuple[Any, ...]]:
        return self.connection.execute(statement, _used(statement, parameters)).fetchall()

    def value(self, statement: str, **parameters: Any) -> Any:
        """The answer of a statement that gives one row of one column."""
        [(value,)] = self.execute(statement, **parameters)
        return value

    def rows(self, kind: type[Row], statement: str, **parameters: Any) -> list[Row]:
        """Each row as a dataclass, whose fields are filled from the columns of the same names."""
        result = self.connection.execute(statement, _used(statement, parameters))
        columns = [name for name, *_ in result.description]
        wanted = {field.name: columns.index(field.name) for field in fields(kind)}  # type: ignore[arg-type]
        return [kind(**{name: row[index] for name, index in wanted.items()}) for row in result.fetchall()]

    def columns(self, table: str) -> dict[str, str]:
        """The type of each column, in order."""
        return {name: kind for name, kind, *_ in self.execute(f"describe {table}")}

    def select(self, statement: str, **parameters: Any) -> "pl.DataFrame":
        return self.connection.sql(statement, params=_used(statement, parameters)).pl()

    def query(self, name: str, **parameters: Any) -> "pl.DataFrame":
        return self.select(sql_text(name), **parameters)

    def create(self, name: str, table: str | None = None, **parameters: Any) -> int:
        """Keep the result as a temporary table, named after the file by default, and count its rows."""
        statement = f"create or replace temp table {table or Path(name).name} as {sql_text(name)}"
        return self.value(statement, **parameters)

    def view(self, name: str, **parameters: Any) -> None:
        self.define(Path(name).name, sql_text(name), **parameters)

    def define(self, view: str, statement: str, **parameters: Any) -> None:
        # A view takes no parameters, but reads `$name` from a variable. A query's own `$name` would win over
        # that, so one name must mean one thing on a connection.
        for key, value in _used(statement, parameters).items():
            self.execute(f"set variable {key} = $value", value=value)
        self.connection.execute(f"create or replace temp view {view} as {statement}")

    def write(self, name: str, target: Path, **parameters: Any) -> None:
        # Small row groups let a shard skip the accounts of other shards. With small dictionaries, these
        # files are a third of the size of uncompressed ones and no slower to write.
        options = (
            "format parquet, parquet_version v2, row_group_size 16384, compression zstd, compression_level 1, "
            "dictionary_size_limit 2000, write_bloom_filter false"
        )
        with replacing(target) as draft:
            self.execute(f"copy ({sql_text(name)}) to $draft ({options})", draft=str(draft), **parameters)

    def parquet(self, view: str, paths: Sequence[Path], columns: str = "", may_differ: bool = True) -> None:
        """A view of Parquet files. It has the `columns` even if there are no files, or older files lack some."""
        parts = []
        if columns:
            self.execute(f"create temp table if not exists no_{view} ({columns})")
            parts.append(f"from no_{view}")
        if paths:
            parts.append(f"from read_parquet(${view}_files, hive_partitioning = false, union_by_name = {may_differ})")
        files = {f"{view}_files": [exact_path(path) for path in paths]}
        self.define(view, " union all by name ".join(parts), **files)

    def frame(self, table: str, rows: "pl.DataFrame") -> None:
        self.connection.register("incoming", rows.to_arrow())
        self.execute(f"create or replace temp table {table} as from incoming")
        self.connection.unregister("incoming")

    def lookup(self, table: str, columns: str, entries: Mapping[Any, Any]) -> None:
        """A temporary table of two columns: the keys and their values."""
        self.execute(f"create or replace temp table {table} ({columns})")
        statement = f"insert into {table} select unnest($keys), unnest($values)"
        self.execute(statement, keys=list(entries), values=list(entries.values()))

    def insert(self, table: str, rows: Sequence[Any]) -> None:
        """Add dataclasses, by the names of their fields."""
        if rows:
            self.execute(
                f"insert into {table} by name select unnest($rows, max_depth := 2)", rows=list(map(asdict, rows))
            )

    def insert_frame(self, table: str, rows: "pl.DataFrame") -> None:
        self.frame("inserted", rows)
        self.execute(f"insert into {table} by name from inserted")

    @contextmanager
    def session(self) -> Iterator["Database"]:
        """A connection with temporary tables of its own, at a twentieth of the cost of a new database."""
        with self.connection.cursor() as connection:
            yield _started(connection)

    def attach(self, path: Path, name: str, write: bool = False) -> None:
        # The old storage version is what lets DuckDB 1.x clients, as BI tools ship them, open the file.
        options = "storage_version 'v1.0.0'" if write else "read_only"
        self.execute(f"attach {literal(path)} as {name} ({options})")


def _used(statement: str, parameters: dict[str, Any]) -> dict[str, Any]:
    # A statement with no parameters may hold a user's expression, in whose text a dollar is only a dollar.
    return {name: parameters[name] for name in re.findall(r"\$([a-z_]+)", statement)} if parameters else {}


@contextmanager
def connect(
    scratch: Path | None = None, memory_mb: int | None = None, threads: int | None = None
) -> Iterator[Database]:
    """An in-memory database, which spills into `scratch` beyond its memory."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False}
    config["temp_directory"] = str(scratch / f"spill-{uuid.uuid4().hex}") if scratch else ""
    if memory_mb:
        config["memory_limit"] = f"{memory_mb}MB"
    if threads:
        config["threads"] = threads
    with duckdb.connect(config=config) as connection:
        yield _started(connection)


def _started(connection: duckdb.DuckDBPyConnection) -> Database:
    connection.execute("set enable_progress_bar = false")
    connection.execute(sql_text("macros/rows"))
    return Database(connection)
