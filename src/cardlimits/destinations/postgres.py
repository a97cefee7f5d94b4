"""The published tables and views in PostgreSQL, changed in one transaction.

No table or view is ever dropped, so users' grants and their own views survive.
"""

from datetime import date
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

from cardlimits.destinations.parts import Part, published_parts, warehouse_mark, warn_of_takeover
from cardlimits.errors import PassingFault, masked
from cardlimits.urls import Destination
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database, sql_text
from cardlimits.warehouse.loads import digest

Connection = psycopg.Connection[Any]
BLOCK = 2**20
LOCK = 0x636172646C696D  # "cardlim", among the database's advisory locks
TYPES = {"double": "double precision", "varchar": "text"}
# So that a server that has gone away, or a reader who holds a lock, fails the run rather than hangs it.
PATIENCE: dict[str, Any] = {"connect_timeout": 15, "keepalives_idle": 30, "tcp_user_timeout": 60_000}


def send_to_postgres(db: Database, url: Destination, scratch: Path) -> int:
    """Returns how many rows were sent."""
    try:
        with psycopg.connect(url.with_secrets, client_encoding="utf8", **PATIENCE) as connection:
            return _send(db, connection, url, scratch / "part.csv")
    except psycopg.Error as error:
        # Only the first line, since the later ones can quote a row.
        cause = str(error).partition("\n")[0]
        remedy = "Check the server, the user's rights and the password (in the URL, PGPASSWORD or ~/.pgpass)."
        raise PassingFault(masked(f"{url} could not be written: {cause}\n{remedy}")) from None


def _send(db: Database, connection: Connection, url: str, file: Path) -> int:
    connection.execute("set local lock_timeout = '60s'")
    connection.execute("select pg_advisory_xact_lock(%s)", [LOCK])
    # Asked first, since creating it needs a right that the owner of a ready-made schema may lack.
    if not connection.execute("select from pg_namespace where nspname = 'cardlimits'").fetchall():
        connection.execute("create schema cardlimits")
    connection.execute("set local search_path = cardlimits")
    connection.execute("create table if not exists _sent (name text, as_of date, digest text)")
    sent = {(name, as_of): mark for name, as_of, mark in connection.execute("select name, as_of, digest from _sent")}
    present = {
        name
        for (name,) in connection.execute(
            "select relname from pg_class where relnamespace = 'cardlimits'::regnamespace"
        )
    }
    declaration = _declaration(db)
    marks = {("_declaration", None): digest(declaration), ("_warehouse", None): warehouse_mark(db)}
    # Changing a table locks its readers out, so that is done only when it is needed.
    if sent.get(("_declaration", None)) != digest(declaration) or {*tables.PUBLISHED, *tables.VIEWS} - present:
        for statement in declaration:
            connection.execute(statement.encode())
    parts = published_parts(db)
    due = [part for part in parts if part.table not in present or sent.get((part.table, part.as_of)) != part.digest]
    for name in tables.PUBLISHED:
        kept = {part.as_of for part in parts if part.table == name and part not in due}
        others = {part.as_of for part in due if part.table == name} | {day for table, day in sent if table == name}
        _delete(connection, name, list(others - kept) if kept else None)
    for part in due:
        _copy(db, connection, part, file)
    wanted = marks | {(part.table, part.as_of): part.digest for part in parts}
    if wanted != sent:
        connection.execute("delete from _sent")
        rows = [(name, as_of, mark) for (name, as_of), mark in wanted.items()]
        connection.cursor().executemany("insert into _sent values (%s, %s, %s)", rows)
    connection.commit()
    warn_of_takeover(url, sent.get(("_warehouse", None)), warehouse_mark(db))
    return sum(part.rows for part in due)


def _declaration(db: Database) -> list[str]:
    """Statements that bring the tables of any earlier release up to today's, as editions.declare does locally."""
    statements = []
    for name, table in tables.PUBLISHED.items():
        columns = [f'"{column.name}" {TYPES.get(column.type, column.type)}' for column in table.columns]
        statements.append(f"create table if not exists {name} ({', '.join(columns)}, primary key ({table.key}))")
        statements += [f"alter table {name} add column if not exists {column}" for column in columns]
        statements += _comments("table", name, table.meaning, {each.name: each.meaning for each in table.columns})
    statements.append("create index if not exists recommendations_by_account on recommendations (account_id)")
    for name, meaning in tables.VIEWS.items():
        statements.append(f"create or replace view {name} as {sql_text(f'views/{name}')}")
        statements += _comments(
            "view", name, meaning, {each: tables.meaning_in_view(each) for each in db.columns(name)}
        )
    return statements


def _comments(kind: str, name: str, meaning: str, columns: dict[str, str]) -> list[str]:
    comments = {f"{kind} {name}": meaning} | {f'column {name}."{column}"': text for column, text in columns.items()}
    return [f"comment on {subject} is {sql.quote(text)}" for subject, text in comments.items()]


def _delete(connection: Connection, name: str, dates: list[date | None] | None) -> None:
    """The rows of those dates, or with None all rows."""
    delete = sql.SQL("delete from {}").format(sql.Identifier(name))
    if dates is None:
        connection.execute(delete)
    elif dates:
        connection.execute(delete + sql.SQL(" where as_of = any(%s::date[])"), [dates])
        if None in dates:
            connection.execute(delete + sql.SQL(" where as_of is null"))


def _copy(db: Database, connection: Connection, part: Part, file: Path) -> None:
    part.write(db, file, "format csv, header false")
    columns = sql.SQL(", ").join(map(sql.Identifier, db.columns(part.table)))
    statement = sql.SQL("copy {} ({}) from stdin (format csv)").format(sql.Identifier(part.table), columns)
    with connection.cursor().copy(statement) as copy, file.open("rb") as stream:
        while block := stream.read(BLOCK):
            copy.write(block.replace(b"\0", b" "))  # PostgreSQL's text cannot hold a NUL
