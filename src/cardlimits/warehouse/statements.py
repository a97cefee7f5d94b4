"""What a statement names, and its parsed form. A run repeats most statements for each file, month and shard."""

import re
from dataclasses import dataclass
from functools import lru_cache

import duckdb

from cardlimits.warehouse.sql_files import BOUND_VALUE, macros

# A comment that is not a header's list of inputs, or a table of the run state.
NAMES_NO_RELATION = re.compile(r"(?m)^ *-- (?!Key: | {4}).*|run_state\.\w+")


@dataclass
class Statement:
    """A statement, and what must be there before it runs."""

    text: str
    words: list[str]  # any of which may be a relation
    macros: list[str]
    binds: list[str]
    _parsed: duckdb.Statement | str | None = None

    def parsed(self, connection: duckdb.DuckDBPyConnection) -> duckdb.Statement | str:
        """What to execute. It holds no names resolved, so it serves any connection. A script stays text."""
        if self._parsed is None:
            first, *others = connection.extract_statements(self.text)
            self._parsed = self.text if others else first
        return self._parsed


@lru_cache(maxsize=1024)
def statement_of(text: str) -> Statement:
    """Read a statement."""
    words = list(dict.fromkeys(re.findall(r"\w+", NAMES_NO_RELATION.sub("", text))))
    called = [name for name in dict.fromkeys(re.findall(r"(\w+)\(", text)) if name in macros()]
    return Statement(text, words, called, BOUND_VALUE.findall(text))
