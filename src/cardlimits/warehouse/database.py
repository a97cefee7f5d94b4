"""A DuckDB connection that builds the relations of sql/. Values reach SQL one way: as `$name`, bound from keywords."""

import glob
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import duckdb
import polars as pl

from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.kept import FOLDERS, Shelf, derived_name
from cardlimits.warehouse.manifest import Part
from cardlimits.warehouse.sql_files import Kept, macros, relation_of, step
from cardlimits.warehouse.statements import Statement, statement_of

Row = TypeVar("Row")
Record = SimpleNamespace  # a row of a published table, whose columns `tables` declares
# Small row groups let a shard skip the accounts of other shards. With small dictionaries, these files are a third of
# the size of uncompressed ones and no slower to write.
ROW_FILE = (
    "format parquet, parquet_version v2, row_group_size 16384, compression zstd, compression_level 1, "
    "dictionary_size_limit 2000, write_bloom_filter false"
)

_macro_lock = threading.Lock()  # sessions on several threads share their instance's macros


def literal(text: object) -> str:
    """Quote a value, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def exact_path(path: Path) -> str:
    """Escape a path, since DuckDB's readers treat every one as a pattern."""
    return glob.escape(str(path))


class Database:
    """A connection. `sql`, `build`, `query` and `write` take the name of a step; the others take a statement."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, macros_made: set[str]) -> None:
        self.connection = connection
        self.verify: Callable[[Sequence[Path]], None] = lambda paths: None  # given files before they are read
        self.parts: list[Part] = []  # of the published tables, if those are supplied
        self.parameters: dict[str, Any] = {}  # bound in every statement, beside its own
        self.relations: set[str] = set()  # those that this connection has been given, or has built
        self.shelf: Shelf | None = None  # without one, nothing is kept beyond the connection
        # For `RunState`, and shared with sessions: the answers that it has had, and the tables that it has yet to save.
        self.state_answers: dict[tuple[str, object, str], list[Any]] = {}
        self.state_changes: set[str] = set()
        self._sources: dict[str, object] = {}  # what each supplied relation holds, for the names of what is kept
        self._macros_made = macros_made
        self._deferred: dict[str, Callable[[], object]] = {}  # each is defined once a statement names it
        self._attached: list[str] = []

    def sql(self, name: str) -> str:
        """Build those of a step's inputs that are not there yet, and return its query."""
        if function := step(name).function:
            return function(self, *(self.parameters[value] for value in step(name).binds))
        for source in step(name).inputs:
            if "/" in source:
                self.need(source)
            elif "." not in source and source not in self.relations:
                raise LookupError(f"sql/{name}.sql needs {source}, which was not supplied.")
        return step(name).text

    def need(self, name: str) -> None:
        """Build a step's relation, unless the connection has it."""
        if relation_of(name) not in self.relations:
            self.build(name)

    def build(self, name: str, table: str | None = None, **parameters: Any) -> int:
        """Find or make a step's relation, under its own name unless another is given. Counts the rows in memory."""
        table, kept = table or relation_of(name), step(name).kept
        if kept in FOLDERS and self.shelf:
            file = self.shelf.file(table, kept, derived_name(name, self._sources, self.parameters | parameters))
            if not file.exists():
                self.write(name, file, may_replace=False, **parameters)
            self.shelf.link(table).unlink(missing_ok=True)
            self.shelf.link(table).symlink_to(file)
            self.parquet(table, [file])
            del self._sources[table]  # so that no later name depends on what has been built first
        elif kept == Kept.AS_A_VIEW:
            self.define(table, self.sql(name), **parameters)
        else:
            return self.keep(table, self.sql(name), **parameters)
        return 0

    def query(self, name: str, **parameters: Any) -> pl.DataFrame:
        """A step's rows."""
        return self.select(self.sql(name), **parameters)

    def write(self, name: str, target: Path, may_replace: bool = True, **parameters: Any) -> None:
        """Write a step's rows as Parquet."""
        with replacing(target, may_replace=may_replace) as draft:
            self.execute(f"copy ({self.sql(name)}) to $draft ({ROW_FILE})", draft=str(draft), **parameters)

    def execute(self, statement: str, **parameters: Any) -> list[tuple[Any, ...]]:
        """Run a statement, and return its rows."""
        return self._run(statement, parameters).fetchall()

    def value(self, statement: str, **parameters: Any) -> Any:
        """The answer of a statement that gives one row of one column."""
        [(value,)] = self.execute(statement, **parameters)
        return value

    def records(self, statement: str, **parameters: Any) -> list[Record]:
        """Run a statement, and give each row as an object with an attribute for each column."""
        result = self._run(statement, parameters)
        columns = [name for name, *_ in result.description]
        return [Record(**dict(zip(columns, row, strict=True))) for row in result.fetchall()]

    def rows(self, kind: type[Row], statement: str, **parameters: Any) -> list[Row]:
        """Run a statement, and give each row as a dataclass filled from the columns of the same names."""
        names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
        result = self._run(statement, parameters)
        places = list(map([name for name, *_ in result.description].index, names))
        return [kind(*(row[place] for place in places)) for row in result.fetchall()]

    def select(self, statement: str, **parameters: Any) -> pl.DataFrame:
        """A statement's rows as a data frame."""
        return self.connection.sql(statement, params=self._prepared(statement, parameters)).pl()

    def columns(self, table: str) -> dict[str, str]:
        """The type of each column, in order."""
        return {name: kind for name, kind, *_ in self.execute(f"describe {table}")}

    def keep(self, table: str, statement: str, **parameters: Any) -> int:
        """Supply a relation as a temporary table of a statement's rows, and count them."""
        self._replace(table)
        return self.value(f"create or replace temp table {table} as {statement}", **parameters)

    def define(self, view: str, statement: str, **parameters: Any) -> None:
        """Supply a relation as a view."""
        self._replace(view)
        # A view takes no parameters, but reads `$name` from a variable. A query's own `$name` would win over
        # that, so one name must mean one thing on a connection.
        for key, value in self._prepared(statement, parameters).items():
            self.execute(f"set variable {key} = $value", value=value)
        self._run_as_is(f"create or replace temp view {view} as {statement}")

    def parquet(self, view: str, paths: Sequence[Path], columns: str = "", may_differ: bool = True) -> None:
        """Supply a relation from Parquet files. It has the `columns` even with no files, or ones that `may_differ`."""
        is_padded = columns and (may_differ or not paths)
        parts = [f"from no_{view}"] if is_padded else []
        if paths:
            parts.append(f"from read_parquet(${view}_files, hive_partitioning = false, union_by_name = {may_differ})")

        def define() -> None:
            self.verify(paths)
            if is_padded:
                self._run_as_is(f"create temp table if not exists no_{view} ({columns})")
            self.define(view, " union all by name ".join(parts), **{f"{view}_files": list(map(exact_path, paths))})

        self._supply(view, define, source=[path.name for path in paths])

    def empty(self, table: str, columns: str) -> None:
        """Supply a relation with no rows."""
        self._replace(table)
        self._run_as_is(f"create or replace temp table {table} ({columns})")

    def frame(self, table: str, rows: pl.DataFrame) -> None:
        """Supply a relation from a data frame."""
        self.connection.register("incoming", rows.to_arrow())
        self.keep(table, "from incoming")
        self.connection.unregister("incoming")

    def lookup(self, table: str, columns: str, rows: Iterable[tuple[Any, ...]]) -> None:
        """Supply a small relation from its rows."""
        rows, types = list(rows), dict(column.split() for column in columns.split(", "))
        statement = "select " + ", ".join(f"unnest(${name}::{kind}[]) as {name}" for name, kind in types.items())
        values = {name: [row[place] for row in rows] for place, name in enumerate(types)}
        self._supply(table, lambda: self.keep(table, statement, **values), source=sorted(map(repr, rows)))

    def insert_parquet(self, table: str, path: Path) -> None:
        """Add a Parquet file's rows to a table, by the names of their columns."""
        source = "read_parquet($path, hive_partitioning = false)"
        self.execute(f"insert into {table} by name from {source}", path=exact_path(path))

    @contextmanager
    def session(self) -> Iterator["Database"]:
        """Open a connection with relations of its own. That costs next to nothing, unlike a new instance."""
        session = Database(self.connection.cursor(), self._macros_made)
        session.verify = self.verify
        session.state_answers, session.state_changes = self.state_answers, self.state_changes
        try:
            yield session
        finally:
            session.connection.close()
            for name in session._attached:
                with suppress(duckdb.FatalException):  # as after a full disk, whose own error must get through
                    self.connection.execute(f"detach database if exists {name}")

    def attach(self, path: Path | str, name: str, write: bool = False) -> None:
        """Open a database file. The published tables, as `results`, are then also found without that prefix."""
        # The old storage version is what lets DuckDB 1.x clients, as BI tools ship them, open the file.
        # A file that is written is a draft until its checkpoint, so it needs no log.
        options = "storage_version 'v1.0.0', recovery_mode 'no_wal_writes'" if write else "read_only"
        self.execute(f"attach {literal(path)} as {name} ({options})")
        self._attached.append(name)
        if name == "results":
            self.execute("set search_path = 'results,memory'")

    def defer(self, relation: str, define: Callable[[], object]) -> None:
        """Have a relation defined once a statement names it."""
        self._deferred[relation] = define

    def _supply(self, relation: str, define: Callable[[], object], source: object) -> None:
        if relation in self.relations and relation not in self._deferred:  # views may be reading the old one
            define()
        else:
            self.defer(relation, define)
        self.relations.add(relation)
        self._sources[relation] = source

    def _replace(self, relation: str) -> None:
        self.relations.add(relation)
        self._deferred.pop(relation, None)
        self._sources.pop(relation, None)

    def _run(self, statement: str, parameters: dict[str, Any]) -> duckdb.DuckDBPyConnection:
        return self._run_as_is(statement, self._prepared(statement, parameters))

    def _run_as_is(self, statement: str, values: dict[str, Any] | None = None) -> duckdb.DuckDBPyConnection:
        return self.connection.execute(statement_of(statement).parsed(self.connection), values)

    def _prepared(self, text: str, parameters: dict[str, Any]) -> dict[str, Any]:
        """Create the macros and deferred relations that a statement names, and return the parameters that it uses."""
        statement = statement_of(text)
        for word in statement.words:
            if define := self._deferred.pop(word, None):
                sources = dict(self._sources)
                define()
                self._sources = sources
        with _macro_lock:
            self._make_macros(statement)
        # A statement with no parameters may hold a user's expression, in whose text a dollar is only a dollar.
        bound = self.parameters | parameters
        return {name: bound[name] for name in statement.binds} if bound else {}

    def _make_macros(self, statement: Statement) -> None:
        for name in statement.macros:
            if name not in self._macros_made:
                self._macros_made.add(name)
                macro = statement_of(macros()[name].replace("macro ", "macro memory.", 1))
                self._make_macros(macro)
                self._run_as_is(macro.text)


@contextmanager
def connect(
    scratch: Path | None = None, memory_mb: int | None = None, threads: int | None = None
) -> Iterator[Database]:
    """Open an in-memory database, which spills into `scratch` beyond its memory."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False}
    config["temp_directory"] = str(scratch / f"spill-{uuid.uuid4().hex}") if scratch else ""
    if memory_mb:
        config["memory_limit"] = f"{memory_mb}MB"
    if threads:
        config["threads"] = threads
    with duckdb.connect(config=config) as connection:
        connection.execute("set enable_progress_bar = false")  # a session starts without one
        yield Database(connection, macros_made=set())
