"""The view `cells` that every reader fills: a file's line, its text under our field names, and any problem."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import polars as pl

from cardlimits.feeds import FIELDS
from cardlimits.intake.header import Header
from cardlimits.warehouse.database import Database

TOTALS = re.compile(r"(?i)\s*((grand|sub|net)[ -]?)?(totals?|totale|sum|summe|gesamt|trailer)\b.*")


class Record(NamedTuple):
    line: int
    cells: Sequence[str | None]  # in the header's order
    problem: str | None = None


def stage_select(db: Database, header: Header, source: str, **parameters: Any) -> int:
    """From a table expression with columns c0, c1, ... and one row for each line after the header."""
    columns = ", ".join(f"c{position}::varchar as {field}" for field, position in header.positions.items())
    rows = db.value(f"create or replace temp table staged as select {columns} from {source}", **parameters)
    _view(db, header, f"rowid + {header.line + 1} as line, null::varchar as problem")
    return rows


def stage_records(db: Database, header: Header, records: Iterable[Record]) -> None:
    fields = dict.fromkeys(["problem", *header.positions], pl.String)
    columns = ", ".join(f"{field} varchar" for field in fields)
    db.execute(f"create or replace temp table staged (line bigint, {columns})")
    rows = (
        (line, problem, *(cells[at] or None if at < len(cells) else None for at in header.positions.values()))
        for line, cells, problem in records
    )
    while batch := list(islice(rows, 100_000)):
        db.insert_frame("staged", pl.DataFrame(batch, schema={"line": pl.Int64, **fields}, orient="row"))
    _view(db, header, "line, problem")


def _view(db: Database, header: Header, bookkeeping: str) -> None:
    fields = ", ".join(field if field in header.positions else f"null::varchar as {field}" for field in FIELDS)
    db.execute(f"create or replace temp view cells as select {bookkeeping}, {fields} from staged")
