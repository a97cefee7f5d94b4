"""The next version of the results, while it is being put together. Each change writes only the parts that it must."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any
from uuid import uuid4

from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database, exact_path
from cardlimits.warehouse.files import copy_permissions, sync
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.manifest import BY_DATE, Part
from cardlimits.warehouse.results import as_declared, rows_of, supply_table

SMALL_PART = 20_000  # rows. A smaller one takes in the next rows, so that no table comes to thousands of tiny files.


class Draft:
    """Changes to the published tables, which `db` shows at once. No reader sees them until they are published."""

    def __init__(self, home: Layout, db: Database) -> None:
        self.home = home
        self.db = db

    def add(self, table: str, query: str, as_of: date | None = None, **parameters: Any) -> None:
        """Add a query's rows to a table. For a table of BY_DATE they must be all of the rows of the date `as_of`."""
        parts, query = self._parts(table), as_declared(table, query)
        if table not in BY_DATE and parts and parts[-1].rows < SMALL_PART:
            self.db.verify([parts[-1].path])
            query = f"{rows_of(table, [parts.pop()])} union all {query}"
        self._set(table, parts + self._written(table, as_of if table in BY_DATE else None, query, parameters))

    def insert(self, table: str, rows: Sequence[Any]) -> None:
        """Add dataclasses to a table, by the names of their fields."""
        if rows:
            self.add(table, "select unnest($rows, max_depth := 2)", rows=list(map(asdict, rows)))

    def clear(self, table: str) -> None:
        """Remove all of a table's rows."""
        self._set(table, [])

    def delete(self, table: str, condition: str, **parameters: Any) -> None:
        """Remove the rows that meet a condition, by writing again just the parts that have any."""
        parts, left = self._parts(table), []
        self.db.verify([part.path for part in parts])
        for part in parts:
            rows = "from read_parquet($part, hive_partitioning = false)"
            given = parameters | {"part": exact_path(part.path)}
            if self.db.execute(f"select 1 {rows} where {condition} limit 1", **given):
                left += self._written(table, part.as_of, f"{rows} where ({condition}) is not true", given)
            else:
                left.append(part)
        self._set(table, left)

    def drop_dates(self, dates: Collection[date]) -> None:
        """Remove published dates."""
        for name in (*tables.DATED, "published_dates") if dates else ():
            if name in BY_DATE:
                self._set(name, [part for part in self._parts(name) if part.as_of not in dates])
            else:
                self.delete(name, "list_contains($dates, as_of)", dates=list(dates))

    def _parts(self, table: str) -> list[Part]:
        return [part for part in self.db.parts if part.table == table]

    def _set(self, table: str, parts: list[Part]) -> None:
        parts.sort(key=lambda part: part.as_of or date.min)
        self.db.parts = [part for part in self.db.parts if part.table != table] + parts
        supply_table(self.db, table, parts)

    def _written(self, table: str, as_of: date | None, query: str, parameters: dict[str, Any]) -> list[Part]:
        """The part that holds a query's rows, unless there are none."""
        self.home.parts.mkdir(exist_ok=True)
        file = self.home.parts / f".{uuid4().hex}.draft"
        statement = f"copy ({query}) to $part_file (format parquet, compression zstd)"
        if not (rows := self.db.value(statement, part_file=str(file), **parameters)):
            return []
        with file.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()[:16]
        part = Part(table, as_of, rows, self.home.parts / f"{table}-{as_of or 'all'}-{digest}.parquet")
        if self.home.results_file.exists():
            copy_permissions(self.home.results_file, file)
        sync(file)
        file.replace(part.path)
        return [part]
