"""How the run state's tables are read and changed, so that what has changed is known, and nothing is asked twice."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from cardlimits.warehouse.database import Database, Row


class Tables:
    """Some of the run state's tables, on a connection that has it as `run_state`."""

    def __init__(self, db: Database) -> None:
        self.db = db

    def _read(self, statement: str, kind: type[Row] | None = None, **values: Any) -> list[Any]:
        """The rows of a query that reads nothing but the run state, as tuples or as dataclasses of a `kind`."""
        answers, question = self.db.state_answers, (statement, kind, repr(values))
        if question not in answers:
            answers[question] = (
                self.db.rows(kind, statement, **values) if kind else self.db.execute(statement, **values)
            )
        return list(answers[question])

    def _value(self, statement: str, **values: Any) -> Any:
        [(value,)] = self._read(statement, **values)
        return value

    def _column(self, statement: str, **values: Any) -> list[Any]:
        return [value for (value,) in self._read(statement, **values)]

    def _change(self, statement: str, **values: Any) -> None:
        """Run a statement, and drop every answer that came from a table which it names."""
        tables = _tables_in(statement)
        self.db.state_changes.update(tables)
        for question in [each for each in self.db.state_answers if tables & _tables_in(each[0])]:
            del self.db.state_answers[question]
        self.db.execute(statement, **values)

    def _insert(self, table: str, rows: Sequence[Any]) -> None:
        """Add dataclasses to a table, by the names of their fields."""
        if rows:
            statement = f"insert into run_state.{table} by name select unnest($rows, max_depth := 2)"
            self._change(statement, rows=list(map(asdict, rows)))


def _tables_in(statement: str) -> set[str]:
    return set(re.findall(r"run_state\.(\w+)", statement))
