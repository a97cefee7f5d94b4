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
    """Serves as the DB-API connection and as its cursors."""

    rowcount = -1

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def cursor(self) -> "BorrowedConnection":
        return BorrowedConnection(self._connection)

    def execute(self, statement: str, parameters: Any = ()) -> None:
        result = self._connection.execute(statement, parameters)
        self.description = [(name, str(kind), *rest) for name, kind, *rest in result.description]
        self._rows = iter(result.fetchall())

    def fetchone(self) -> Any:
        return next(self._rows, None)

    def fetchmany(self, size: int = 1) -> list[Any]:
        return list(islice(self._rows, size))

    def fetchall(self) -> list[Any]:
        return list(self._rows)

    def close(self) -> None:
        """The connection belongs to the caller."""

    commit = rollback = close


class Dialect(DefaultDialect):
    name = "duckdb"
    preparer = postgresql.base.PGIdentifierPreparer
    supports_native_boolean = True
    supports_native_decimal = True
    supports_statement_cache = True

    @classmethod
    def import_dbapi(cls) -> Any:
        return duckdb

    def get_columns(self, connection: Any, table_name: str, schema: str | None = None, **_: Any) -> list[Any]:
        described = connection.exec_driver_sql(f"describe {self.identifier_preparer.quote(table_name)}")
        return [{"name": name, "type": TYPES.get(kind, sqlalchemy.Numeric)()} for name, kind, *_ in described]

    def get_schema_names(self, connection: Any, **_: Any) -> list[str]:
        return ["main"]


registry.register(URL.removesuffix("://"), __name__, Dialect.__name__)
