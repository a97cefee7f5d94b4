"""Just enough of a SQLAlchemy dialect for Great Expectations to work on an open DuckDB connection.

Great Expectations fetches after closing its connection, which breaks the published dialects. So each
cursor here buffers its rows, and closing or committing does nothing.
"""

from itertools import islice
from typing import Any

import duckdb
import sqlalchemy
from sqlalchemy.dialects import postgresql, registry
from sqlalchemy.engine.default import DefaultDialect

URL = "borrowedduckdb://"
TYPES = {"VARCHAR": sqlalchemy.String, "BOOLEAN": sqlalchemy.Boolean, "TIMESTAMP": sqlalchemy.DateTime}


class BorrowedConnection:
    """A DuckDB connection lent to SQLAlchemy. It serves as the DB-API connection and as its cursors."""

    rowcount = -1

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def cursor(self) -> "BorrowedConnection":
        """Make a cursor that sees the connection's temporary tables."""
        return BorrowedConnection(self._connection)

    def execute(self, statement: str, parameters: Any = ()) -> None:
        """Run a statement and keep its rows."""
        result = self._connection.execute(statement, parameters)
        self.description = [(name, str(kind), *rest) for name, kind, *rest in result.description]
        self._rows = iter(result.fetchall())

    def fetchone(self) -> Any:
        """The next row, if any."""
        return next(self._rows, None)

    def fetchmany(self, size: int = 1) -> list[Any]:
        """The next few rows."""
        return list(islice(self._rows, size))

    def fetchall(self) -> list[Any]:
        """The remaining rows."""
        return list(self._rows)

    def close(self) -> None:
        """Do nothing, since the connection belongs to the caller."""

    commit = rollback = close


class Dialect(DefaultDialect):
    """The least of a SQLAlchemy dialect that lets Great Expectations query DuckDB."""

    name = "duckdb"
    preparer = postgresql.base.PGIdentifierPreparer
    supports_native_boolean = True
    supports_native_decimal = True
    supports_statement_cache = True

    @classmethod
    def import_dbapi(cls) -> Any:
        """The driver's module."""
        return duckdb

    def get_columns(self, connection: Any, table_name: str, schema: str | None = None, **_: Any) -> list[Any]:
        """The name and type of each column of a table or view."""
        described = connection.exec_driver_sql(f"describe {self.identifier_preparer.quote(table_name)}")
        return [{"name": name, "type": TYPES.get(kind, sqlalchemy.Numeric)()} for name, kind, *_ in described]

    def get_schema_names(self, connection: Any, **_: Any) -> list[str]:
        """The one schema in use."""
        return ["main"]


registry.register(URL.removesuffix("://"), __name__, Dialect.__name__)
