"""Publishing. Each version is built whole in a folder of its own, and one link is then swapped to it.

HOME/results is that link and HOME/results.duckdb points through it, so the database and the Parquet
files change in the same instant. Open readers keep the version they have.
"""

import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database, connect
from cardlimits.warehouse.feeds import feed_lags
from cardlimits.warehouse.files import copy_permissions, remove, sync
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.schema import declaration

# The tables that name accounts, and the columns that do.
BY_ACCOUNT = dict.fromkeys(("recommendations", "account_fits", "sent_changes", "change_outcomes"), ("account_id",)) | {
    "sent_cards": ("account_id", "card_id")
}
EXPIRING = (*tables.DATED, "backtest", "published_dates")  # under keep_days


@dataclass(frozen=True)
class PublishedDate:
    """A row of the table `published_dates`."""

    as_of: date
    published_at: datetime
    is_stale: bool
    input_hash: str
    settings_hash: str


@contextmanager
def new_version(home: Layout, memory_mb: int) -> Iterator[Database]:
    """A copy of the results to change, which is published with the run state's latest tables on leaving."""
    previous = linked_version(home)
    with _next_version(home, memory_mb, is_copy=True) as db:
        yield db
        _copy_run_state(db)
    # The version before stays, for a reader that has resolved the link but not yet opened the file.
    _remove_versions(home, kept=previous)


def erase_from_results(home: Layout, memory_mb: int, account_keys: list[int], first_date: date) -> None:
    """Publish the results again without these accounts, or any date before this one. No earlier version is kept.

    A deleted row would stay in DuckDB's file, so the others are copied to a new one.
    """
    if home.results_file.exists():
        with _next_version(home, memory_mb, is_copy=False) as db:
            db.attach(home.results_file.resolve(), "earlier")
            # The run state supplies the rest, with its messages as they are now.
            for name in (*tables.HISTORY, "published_dates", "runs"):
                kept = ["message is null" if name == "runs" else "true"]
                kept += [f"not list_contains($keys::ubigint[], key_of({each}))" for each in BY_ACCOUNT.get(name, ())]
                if name in EXPIRING:
                    kept.append("as_of >= $first_date")
                statement = f"insert into {name} by name from earlier.{name} where {' and '.join(kept)}"
                db.execute(statement, keys=account_keys, first_date=first_date)
            _copy_run_state(db)
    _remove_versions(home)


def rebuild_results(home: Layout, memory_mb: int | None, from_parquet: bool) -> None:
    """Publish the same rows again, with today's tables and columns, from the database or from its Parquet files."""
    with _next_version(home, memory_mb, is_copy=not from_parquet) as db:
        for name in tables.PUBLISHED if from_parquet else []:
            db.insert_parquet(name, home.root / "results" / f"{name}.parquet")
    _remove_versions(home)


def versions(home: Layout) -> list[Path]:
    """The folders of the versions, newest first."""
    folders = [each for each in (home.root / "published").iterdir() if each.name.isdigit()]
    return sorted(folders, key=lambda each: -int(each.name))


def linked_version(home: Layout) -> Path | None:
    """The folder that HOME/results points to, if it is one of this warehouse's."""
    folder = (home.root / "results").resolve()
    is_ours = folder.is_dir() and folder.parent == (home.root / "published").resolve()
    return home.root / "published" / folder.name if is_ours else None


def parquet_files(version: Path) -> list[Path]:
    """A version's Parquet files."""
    return [version / f"{name}.parquet" for name in (*tables.PUBLISHED, "latest_recommendations")]


def link_version(home: Layout, version: Path) -> None:
    """Point both links at a version."""
    _link(home.root / "results.duckdb", Path("results", "results.duckdb"))
    _link(home.root / "results", version.relative_to(home.root))


@contextmanager
def _next_version(home: Layout, memory_mb: int | None, is_copy: bool) -> Iterator[Database]:
    previous = linked_version(home)
    folder = home.root / "published" / str(max((int(each.name) for each in versions(home)), default=0) + 1)
    with tempfile.TemporaryDirectory(".draft", ".", folder.parent) as closed:
        draft = Path(closed, folder.name)
        draft.mkdir()
        if is_copy and previous:
            shutil.copyfile(home.results_file, draft / "results.duckdb")
        with connect(home.scratch, memory_mb) as db:
            db.attach(home.state_file, "run_state")
            db.attach(draft / "results.duckdb", "results", write=True)
            declare(db)
            yield db
            for file in parquet_files(draft):
                db.execute(f"copy {file.stem} to $path (format parquet, compression zstd)", path=str(file))
            db.execute("checkpoint results")
        for path in [*draft.iterdir(), draft]:
            if previous and (replaced := previous / path.relative_to(draft)).exists():
                copy_permissions(replaced, path)
            sync(path)
        draft.rename(folder)
    sync(folder.parent)
    link_version(home, folder)


def _remove_versions(home: Layout, kept: Path | None = None) -> None:
    for folder in (home.root / "published").iterdir():
        if folder not in (linked_version(home), kept):
            remove(folder)


def published_load(db: Database) -> int:
    """The last load that the published tables know of."""
    return db.value("select coalesce(max(load_id), 0) from results.loads") if has_results(db) else 0


def has_results(db: Database) -> bool:
    """Whether the published tables are attached."""
    return bool(db.execute("from duckdb_databases() where database_name = 'results'"))


def input_hashes(db: Database, dates: list[date]) -> dict[date, str]:
    """A digest of the rows now known by each date."""
    return dict(db.execute(db.sql("state/input_hashes"), dates=dates))


def published_dates(db: Database) -> list[PublishedDate]:
    """The published dates, oldest first, with `is_stale` as of the run state now."""
    if not has_results(db):
        return []
    dates = db.rows(PublishedDate, "from results.published_dates order by as_of")
    current = input_hashes(db, [each.as_of for each in dates])
    equal = {(now, now) for now in current.values()} | set(db.execute("from run_state.equal_hashes"))
    return [replace(each, is_stale=(each.input_hash, current[each.as_of]) not in equal) for each in dates]


def declare(db: Database) -> None:
    """Bring the tables of any earlier release up to today's."""
    db.execute("begin")
    for statement in declaration(db):
        db.execute(statement)
    db.execute("commit")


def _copy_run_state(db: Database) -> None:
    dates = published_dates(db)
    db.build("state/ended_runs")
    for name in tables.RUN_STATE:
        db.execute(f"delete from {name}")
    db.insert("published_dates", dates)
    db.insert("feeds", feed_lags(db))
    db.execute("insert into checks by name from run_state.checks")
    db.execute(f"insert into loads by name {db.sql('state/load_summary')}")
    db.execute("insert into runs by name from ended_runs")


def _link(link: Path, target: Path) -> None:
    if link.is_symlink() and link.readlink() == target:
        return
    if link.is_dir() and not link.is_symlink():  # a backup that followed links was restored
        link.rename(link.parent / "published" / f"restored-{uuid.uuid4().hex}")
    draft = link.with_name(".link.draft")
    draft.symlink_to(target)
    draft.replace(link)
    sync(link.parent)
