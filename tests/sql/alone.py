"""Running one SQL file alone, with rows in and rows out."""

import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.sql_files import relation_of, sql_file


def rows_out(name, inputs, **parameters):
    """The rows of sql/NAME.sql, as dicts. The default settings are bound, unless `parameters` gives others.

    `inputs` has an entry for each declared input and no more: a list of dicts, or a query for one that is empty.
    Only the columns that the file reads are needed.
    """
    assert set(inputs) == {relation_of(source) for source in sql_file(name).inputs}
    with connect() as db:
        db.execute("attach ':memory:' as results; attach ':memory:' as run_state; set search_path = 'memory,results'")
        for relation, rows in inputs.items():
            if not isinstance(rows, str):
                db.frame("given", pl.DataFrame(rows, infer_schema_length=None).cast({pl.Int64: pl.Int32}))
            db.execute(f"create table {relation} as {rows if isinstance(rows, str) else 'from given'}")
            db.relations.add(relation)
        return db.query(name, **Settings().model_dump() | parameters).to_dicts()
