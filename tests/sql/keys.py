"""Checking a step's declared key against its rows."""

from contextlib import contextmanager

import make_lineage

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.sql_files import python_steps, step


def rows_and_repeats(db, name, query, **parameters):
    """How many rows a step's query gives, and how many of them have the key of another."""
    key = step(name).key
    keys = {"none": "count(*)", "one row": "least(count(*), 1)"}.get(key, f"count(distinct row({key}))")
    statement = f"select count(*), count(*) - {keys} from ({query})"
    [found] = db.connection.execute(statement, PREPARED(db, statement, parameters)).fetchall()
    return found


PREPARED = Database._prepared


@contextmanager
def keys_checked(monkeypatch):
    """Check the key of every step that runs meanwhile. Yields the most rows that each has had."""
    most_rows, wrong, sql = {}, set(), Database.sql
    files = {step(name).text: name for name in make_lineage.queries() if name not in python_steps}

    def check(db, name, query, parameters):
        rows, repeats = rows_and_repeats(db, name, query, **parameters)
        most_rows[name] = max(rows, most_rows.get(name, 0))
        wrong.update([name] * bool(repeats))

    def checked_statement(db, statement, parameters):
        for text, name in files.items():
            if text in statement and most_rows.get(name, 0) < 20 and not name.startswith("views/"):
                check(db, name, text, parameters)
        return PREPARED(db, statement, parameters)

    def checked_python(db, name):
        query = sql(db, name)
        if name in python_steps:
            check(db, name, query, {})
        return query

    with monkeypatch.context() as patched:
        patched.setattr(Database, "_prepared", checked_statement)
        patched.setattr(Database, "sql", checked_python)
        yield most_rows
    assert not wrong
