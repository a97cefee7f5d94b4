"""The published tables and views in PostgreSQL, changed in one transaction.

No table or view is ever dropped, so users' grants and their own views survive.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

from cardlimits.config.locations import Destination
from cardlimits.console import warn
from cardlimits.destinations.parts import Partition, is_ours, published_partitions, refuse_overwriting
from cardlimits.destinations.postgres_errors import explained
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.kept import digest
from cardlimits.warehouse.redaction import Redaction
from cardlimits.warehouse.results import keep_to_dates
from cardlimits.warehouse.run_state import FREE_TEXT, RunState
from cardlimits.warehouse.run_state.runs import RunKey
from cardlimits.warehouse.schema import declaration
from cardlimits.warehouse.tables import BY_ACCOUNT

Connection = psycopg.Connection[Any]
Marks = dict[tuple[str, date | None], str]  # the digest of each table's partitions
BLOCK = 2**20
LOCK = 0x636172646C696D  # "cardlim", among the database's advisory locks
OWN_STATEMENTS = [
    "create index if not exists recommendations_by_account on recommendations (account_id)",
    "create index if not exists published_cards_by_card on published_cards (card_id)",
    # A publication for logical replication refuses deletions from a table that has neither a key nor this.
    "alter table _sent replica identity full",
]
# So that a server that has gone away, or a reader who holds a lock, fails the run rather than hangs it.
PATIENCE: dict[str, Any] = {"connect_timeout": 15, "keepalives_idle": 30, "tcp_user_timeout": 60_000}


def send_to_postgres(db: Database, url: Destination, scratch: Path) -> int:
    """Send the parts that the database lacks, and return how many rows that was."""
    with _transaction(url) as connection:
        return _send(db, connection, url, scratch / "part.csv")


def erase_in_postgres(db: Database, url: Destination, hiding: Redaction) -> None:
    """Delete the forgotten accounts from the database's own tables. Nothing of the warehouse is sent."""
    with _transaction(url) as connection:
        if not is_ours(db, _their_runs(connection)):
            warn(f"{url} holds no results of this warehouse, so nothing is erased there.")
            return
        _delete_accounts(connection, hiding.account_keys)
        for name, columns in FREE_TEXT.items():
            for column in columns:
                # By way of JSON, since an earlier release's table may lack the column.
                texts = connection.execute(f"select distinct to_jsonb({name}) ->> '{column}' from {name}".encode())
                changes = [(hiding.apply(text), text) for (text,) in texts if text and hiding.apply(text) != text]
                connection.cursor().executemany(
                    f"update {name} set {column} = %s where {column} = %s".encode(), changes
                )
        _analyse(connection, set(FREE_TEXT))


@contextmanager
def _transaction(url: Destination) -> Iterator[Connection]:
    given, idle_timeout = conninfo_to_dict(url), "0"
    patience = {name: value for name, value in PATIENCE.items() if name not in given}
    if "PGCONNECT_TIMEOUT" in os.environ:
        patience.pop("connect_timeout", None)
    try:
        # A pooler such as PgBouncer may give each transaction another session, so no statement is prepared.
        with psycopg.connect(
            url.with_secrets, autocommit=True, prepare_threshold=None, client_encoding="utf8", **patience
        ) as connection:
            [(idle_timeout,)] = connection.execute("show idle_in_transaction_session_timeout").fetchall()
            connection.autocommit = False  # only now, since that timeout could have ended the session unexplained
            connection.execute("set local lock_timeout = '60s'")
            connection.execute("set local search_path = cardlimits")
            connection.execute("select pg_advisory_xact_lock(%s)", [LOCK])
            yield connection
    except psycopg.Error as error:
        raise explained(error, url, idle_timeout) from None


def _relations(connection: Connection) -> set[str]:
    statement = "select relname from pg_class where relnamespace = to_regnamespace('cardlimits')"
    return {name for (name,) in connection.execute(statement)}


def _their_runs(connection: Connection) -> set[RunKey]:
    return set(connection.execute("select run_id, started_at from runs")) if "runs" in _relations(connection) else set()


def _delete_accounts(connection: Connection, keys: list[int]) -> None:
    """By their keys, since the warehouse keeps no forgotten id."""
    names = _relations(connection) & set(BY_ACCOUNT)  # an earlier release wrote fewer
    for name in names:
        for column in BY_ACCOUNT[name]:
            statement = f"delete from {name} where left(md5(convert_to({column}, 'UTF8')), 16) = any(%s)"
            connection.execute(statement.encode(), [[f"{key:016x}" for key in keys]])
    _analyse(connection, names)


def _after_erasures(db: Database, connection: Connection, sent: Marks) -> Marks:
    """Delete forgotten accounts in place, if that alone brings a partition up to date. Returns what is then there."""
    later, marks = RunState(db).erasures.later_digests(), dict(sent)
    if any(mark in later for (name, _), mark in sent.items() if name in BY_ACCOUNT):
        _delete_accounts(connection, RunState(db).erasures.entered().account_keys)
        for key in (each for each in marks if each[0] in BY_ACCOUNT):
            while marks[key] in later:
                marks[key] = later[marks[key]]
    return marks


def _analyse(connection: Connection, names: set[str]) -> None:
    """The planner's statistics quote values, and would keep an erased account's id."""
    for name in sorted(names):
        connection.execute(f"analyze {name}".encode())


def _send(db: Database, connection: Connection, url: str, file: Path) -> int:
    present, their_runs = _relations(connection), _their_runs(connection)
    dates = connection.execute("select as_of from published_dates").fetchall() if "published_dates" in present else []
    emptying = "run `truncate cardlimits.runs, cardlimits.published_dates` there"
    refuse_overwriting(db, url, their_runs, {day for (day,) in dates}, emptying)
    # Asked first, since creating it needs a right that the owner of a ready-made schema may lack.
    if not connection.execute("select from pg_namespace where nspname = 'cardlimits'").fetchall():
        connection.execute("create schema cardlimits")
    connection.execute("create table if not exists _sent (name text, as_of date, digest text)")
    if not their_runs:  # it is new, or was emptied to be taken over
        connection.execute("truncate _sent")
    sent = {(name, as_of): mark for name, as_of, mark in connection.execute("select name, as_of, digest from _sent")}
    keep_to_dates(db, [])  # declaring the views needs only their columns
    statements = [*declaration(db, for_postgres=True), *OWN_STATEMENTS]
    marks: Marks = {("_declaration", None): digest(statements)}
    # Changing a table locks its readers out, so that is done only when it is needed.
    if sent.get(("_declaration", None)) != digest(statements) or {*tables.PUBLISHED, *tables.VIEWS} - present:
        _declare(connection, statements)
    parts, held = published_partitions(db), _after_erasures(db, connection, sent)
    # Someone may have emptied a table without emptying _sent.
    filled = {name for name in present & tables.PUBLISHED.keys() if _has_rows(connection, name)}
    kept = {
        (part.table, part.as_of)
        for part in parts
        if part.table in filled and held.get((part.table, part.as_of)) == part.digest
    }
    due = [part for part in parts if (part.table, part.as_of) not in kept]
    wanted = marks | {(part.table, part.as_of): part.digest for part in parts}
    for name in tables.PUBLISHED:
        others = [day for table, day in {*sent, *wanted} - kept if table == name]
        _delete(connection, name, others if any(table == name for table, _ in kept) else None)
    for part in due:
        _copy(db, connection, part, file)
    changed = {key for key, _ in wanted.items() ^ sent.items()}
    for name in {name for name, _ in changed}:
        days = [day for table, day in changed if table == name]
        connection.execute(
            "delete from _sent where name = %s and (as_of = any(%s::date[]) or (as_of is null and %s))",
            [name, days, None in days],
        )
    connection.cursor().executemany(
        "insert into _sent values (%s, %s, %s)", [(*key, wanted[key]) for key in changed if key in wanted]
    )
    _analyse(connection, {name for name, _ in changed} & tables.PUBLISHED.keys())
    return sum(part.rows for part in due)


def _declare(connection: Connection, statements: list[str]) -> None:
    """Replacing a view would drop its options, such as security_invoker."""
    options = connection.execute(
        "select relname, array_to_string(reloptions, ', ') from pg_class "
        "where relnamespace = to_regnamespace('cardlimits') and relname = any(%s) and reloptions is not null",
        [list(tables.VIEWS)],
    ).fetchall()
    for statement in [*statements, *(f"alter view {name} set ({text})" for name, text in options)]:
        connection.execute(statement.encode())


def _has_rows(connection: Connection, name: str) -> bool:
    return bool(connection.execute(f"select 1 from {name} limit 1".encode()).fetchall())


def _delete(connection: Connection, name: str, dates: list[date | None] | None) -> None:
    """The rows of those dates, or with None all rows."""
    delete = sql.SQL("delete from {}").format(sql.Identifier(name))
    if dates is None:
        connection.execute(delete)
    elif dates:
        connection.execute(delete + sql.SQL(" where as_of = any(%s::date[])"), [dates])
        if None in dates:
            connection.execute(delete + sql.SQL(" where as_of is null"))


def _copy(db: Database, connection: Connection, part: Partition, file: Path) -> None:
    part.write(db, file, "format csv, header false")
    columns = sql.SQL(", ").join(map(sql.Identifier, db.columns(part.table)))
    statement = sql.SQL("copy {} ({}) from stdin (format csv)").format(sql.Identifier(part.table), columns)
    with connection.cursor().copy(statement) as copy, file.open("rb") as stream:
        while block := stream.read(BLOCK):
            copy.write(block.replace(b"\0", b" "))  # PostgreSQL's text cannot hold a NUL
