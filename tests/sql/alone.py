"""Running one SQL file alone, with rows in and rows out."""

from decimal import Decimal

import polars as pl
from keys import rows_and_repeats

from cardlimits.config.settings import Settings
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.sql_files import relation_of, step


def rows_out(name, inputs, may_build=False, **parameters):
    """The rows of sql/NAME.sql, as dicts. The default settings are bound, unless `parameters` gives others.

    `inputs` has an entry for each declared input and no more: a list of dicts, or a query for one that is empty.
    With `may_build`, an input that is left out is built from its own inputs.
    Only the columns that the file reads are needed.
    """
    assert may_build or set(inputs) == {relation_of(source) for source in step(name).inputs}
    with connect() as db:
        db.execute("attach ':memory:' as results; attach ':memory:' as run_state; set search_path = 'memory,results'")
        for relation, rows in inputs.items():
            if not isinstance(rows, str):
                db.frame("given", pl.DataFrame(rows, infer_schema_length=None).cast({pl.Int64: pl.Int32}))
            db.execute(f"create table {relation} as {rows if isinstance(rows, str) else 'from given'}")
            db.relations.add(relation)
        db.parameters = Settings().model_dump() | parameters
        assert rows_and_repeats(db, name, db.sql(name))[1] == 0, "its declared key repeats"
        return list(map(vars, db.records(db.sql(name))))


def table(text):
    """Rows from a table with bars between its columns. An empty cell is null."""
    lines = ["|".join(cell.strip() for cell in line.split("|")) for line in text.strip().splitlines()]
    rows = pl.read_csv("\n".join(lines).encode(), separator="|", try_parse_dates=True, infer_schema_length=None)
    return rows.to_dicts()


def check(name, inputs, expected, **parameters):
    """Assert that a file gives just the rows of a table, in the columns that the table has.

    An input is a table, or what `rows_out` takes.
    """
    inputs = {name: table(rows) if isinstance(rows, str) and "|" in rows else rows for name, rows in inputs.items()}
    wanted, found = table(expected), rows_out(name, inputs, may_build=True, **parameters)
    found = [{column: _plain(row[column]) for column in wanted[0]} for row in found]
    assert sorted(found, key=_order) == sorted(wanted, key=_order)


def _plain(value):
    return round(float(value), 6) if isinstance(value, Decimal | float) else value


def _order(row):
    return [(value is None, value) for value in row.values()]
