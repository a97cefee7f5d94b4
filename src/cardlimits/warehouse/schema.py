"""The statements that declare the published tables and views, for DuckDB and PostgreSQL alike."""

from collections.abc import Iterator

from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database, literal
from cardlimits.warehouse.sql_files import step

STANDARD_TYPES = {"double": "double precision", "varchar": "text"}


def declaration(db: Database, for_postgres: bool = False) -> Iterator[str]:
    """Statements that bring the tables of any earlier release up to today's, which only ever gain columns.

    Each view's columns are taken from `db`, so it must have the view by the time that the next statement is asked for.
    """
    for name, table in tables.PUBLISHED.items():
        columns = [f'"{column.name}" {STANDARD_TYPES.get(column.type, column.type)}' for column in table.columns]
        key = f", primary key ({table.key})" if for_postgres else ""
        yield f"create table if not exists {name} ({', '.join(columns)}{key})"
        if for_postgres:  # only its tables outlast a release
            yield ";".join(f"alter table {name} add column if not exists {column}" for column in columns)
        yield _comments("table", name, table.meaning, {column.name: column.meaning for column in table.columns})
    for name, meaning in tables.VIEWS.items():
        yield f"create or replace view {name} as {step(f'views/{name}').text}"
        yield _comments("view", name, meaning, {column: tables.meaning_in_view(column) for column in db.columns(name)})


def _comments(kind: str, name: str, meaning: str, columns: dict[str, str]) -> str:
    comments = {f"{kind} {name}": meaning} | {f'column {name}."{column}"': text for column, text in columns.items()}
    return ";".join(f"comment on {subject} is {literal(text)}" for subject, text in comments.items())
