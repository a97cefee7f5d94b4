"""Publishing. Each edition is built whole in a folder of its own, and one link is then swapped to it.

HOME/results is that link and HOME/results.duckdb points through it, so the database and the Parquet
files change in the same instant. Open readers keep the edition they have.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database, connect, literal, sql_text, sync
from cardlimits.warehouse.home import Home

BY_ACCOUNT = ("recommendations", "account_fits")  # the tables whose history is large


@dataclass(frozen=True)
class PublishedDate:
    """A row of the table `published_dates`."""

    as_of: date
    published_at: datetime
    is_stale: bool
    input_hash: str
    settings_hash: str


@contextmanager
def new_edition(home: Home, memory_mb: int) -> Iterator[Database]:
    """A copy of the results to change, which is published with the ledger's latest tables on leaving."""
    with _next_edition(home, memory_mb) as db:
        yield db
        _copy_ledger(db)


def erase_from_results(home: Home, memory_mb: int, account_keys: list[int]) -> None:
    """A deleted row stays in DuckDB's file, so the others are copied to a new one. No earlier edition is kept."""
    if home.results_file.exists():
        with _next_edition(home, memory_mb, is_copy=False) as db:
            db.attach(home.results_file.resolve(), "earlier")
            for name in tables.PUBLISHED:
                is_kept = "true"
                if name in BY_ACCOUNT:
                    is_kept = "not list_contains($keys::ubigint[], key_of(account_id))"
                db.execute(f"insert into {name} by name from earlier.{name} where {is_kept}", keys=account_keys)
            _copy_ledger(db)
    for edition in (home.root / "published").iterdir():
        if edition != (home.root / "results").resolve():
            shutil.rmtree(edition)


def upgrade_results(home: Home) -> None:
    """Publish an earlier release's results again, with today's tables and columns added empty."""
    if home.results_file.exists():
        with _next_edition(home, memory_mb=None):
            pass


@contextmanager
def _next_edition(home: Home, memory_mb: int | None, is_copy: bool = True) -> Iterator[Database]:
    # Imported here, as a run with nothing new loads no NumPy.
    from cardlimits.warehouse.history_files import copy_quickly, write_history

    editions = home.root / "published"
    folder = editions / str(max((int(each.name) for each in editions.iterdir() if each.name.isdigit()), default=0) + 1)
    folder.mkdir()
    try:
        if is_copy and home.results_file.exists():
            copy_quickly(home.results_file, folder / "results.duckdb")
        with connect(home.scratch, memory_mb) as db:
            db.attach(home.ledger_file, "ledger")
            db.attach(folder / "results.duckdb", "results", write=True)
            db.execute("use results")
            declare(db)
            before = _versions(db)
            yield db
            after = _versions(db)
            keeps_all = is_copy and bool(before) and before <= after
            for name in [*tables.PUBLISHED, "latest_recommendations"]:
                file = folder / f"{name}.parquet"
                if name in BY_ACCOUNT:
                    earlier = home.root / "results" / file.name
                    new_dates = [as_of for as_of, _ in after - before]
                    write_history(db, name, file, earlier if keeps_all and earlier.exists() else None, new_dates)
                else:
                    db.execute(f"copy {name} to $path (format parquet, compression zstd)", path=str(file))
            db.execute("checkpoint results")
        for path in [*folder.iterdir(), folder, editions]:
            sync(path)
    except BaseException:
        shutil.rmtree(folder)
        raise
    previous = (home.root / "results").resolve()
    _link(home.root / "results.duckdb", Path("results", "results.duckdb"))
    _link(home.root / "results", folder.relative_to(home.root))
    # The edition before stays, for a reader that has resolved the link but not yet opened the file.
    for old in editions.iterdir():
        if old.name not in (folder.name, previous.name):
            shutil.rmtree(old, ignore_errors=True)


def _versions(db: Database) -> set[tuple[date, datetime]]:
    return set(db.execute("select as_of, published_at from published_dates"))


def published_load(db: Database) -> int:
    """The last load that the published tables know of."""
    return db.value("select coalesce(max(load_id), 0) from results.loads") if has_results(db) else 0


def has_results(db: Database) -> bool:
    return bool(db.execute("from duckdb_databases() where database_name = 'results'"))


def input_hashes(db: Database, dates: list[date]) -> dict[date, str]:
    """A digest of the rows now known by each date."""
    return dict(db.execute(sql_text("ledger/input_hashes"), dates=dates))


def published_dates(db: Database) -> list[PublishedDate]:
    """Oldest first, with `is_stale` as of the ledger now."""
    if not has_results(db):
        return []
    dates = db.rows(PublishedDate, "from results.published_dates order by as_of")
    current = input_hashes(db, [each.as_of for each in dates])
    return [replace(each, is_stale=each.input_hash != current[each.as_of]) for each in dates]


def declare(db: Database) -> None:
    """Bring the tables of any earlier release up to the declaration, which only ever gains columns."""
    db.execute("begin")
    for name, table in tables.PUBLISHED.items():
        definitions = ", ".join(f"{column.name} {column.type}" for column in table.columns)
        db.execute(f"create table if not exists {name} ({definitions})")
        present = db.columns(name)
        for column in table.columns:
            if column.name not in present:
                db.execute(f"alter table {name} add column {column.name} {column.type}")
        _comment(db, "table", name, table.meaning, {column.name: column.meaning for column in table.columns})
    for name, meaning in tables.VIEWS.items():
        db.execute(f"create or replace view {name} as {sql_text(f'views/{name}')}")
        _comment(db, "view", name, meaning, {column: tables.meaning_in_view(column) for column in db.columns(name)})
    db.execute("commit")


def _comment(db: Database, kind: str, name: str, meaning: str, columns: dict[str, str]) -> None:
    db.execute(f"comment on {kind} {name} is {literal(meaning)}")
    for column, text in columns.items():
        db.execute(f"comment on column {name}.{column} is {literal(text)}")


def _copy_ledger(db: Database) -> None:
    dates = published_dates(db)
    for name in ("published_dates", "checks", "loads"):
        db.execute(f"delete from {name}")
    db.insert("published_dates", dates)
    db.execute("insert into checks by name from ledger.checks")
    db.execute(f"insert into loads by name {sql_text('ledger/loads')}")
    db.execute("insert into runs by name from ledger.runs anti join runs using (run_id) order by run_id")


def _link(link: Path, target: Path) -> None:
    if link.is_symlink() and link.readlink() == target:
        return
    if link.is_dir() and not link.is_symlink():  # a backup that followed links was restored
        link.rename(link.parent / "published" / f"restored-{os.getpid()}")
    draft = link.with_name(".link.draft")
    draft.symlink_to(target)
    draft.replace(link)
    sync(link.parent)
