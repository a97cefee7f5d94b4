"""The copies of a version's parts that dashboards read: results.duckdb, and a Parquet file for each table."""

import os
import shutil
from pathlib import Path

from cardlimits.warehouse import tables
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.manifest import BY_DATE, Part
from cardlimits.warehouse.schema import declaration

LATEST = "latest_recommendations"


def copies_in(version: Path) -> list[Path]:
    """A version's copies: the database, and then the Parquet files."""
    return [version / "results.duckdb", *(version / f"{name}.parquet" for name in (*tables.PUBLISHED, LATEST))]


def write_copies(home: Layout, folder: Path, parts: list[Part], held: list[Part], memory_mb: int | None) -> None:
    """Write the copies of these parts into a folder.

    `held` are the parts in the current version's copies, which are then the starting point. With none, all is new.
    """
    database, *files = copies_in(folder)
    gone = set(held) - set(parts)
    emptied = {part.table for part in gone if part.table not in BY_DATE}
    kept = {part for part in held if part.table not in emptied}
    due = [part for part in parts if part not in kept]
    changed = {part.table for part in (*gone, *due)}
    if changed & {"recommendations", "portfolio_summary"}:
        changed.add(LATEST)
    if held:
        shutil.copyfile(home.results_file, database)
    with connect(home.scratch, memory_mb) as db:
        db.attach(database, "results", write=True)
        db.execute("begin")
        for statement in (f"truncate {name}" for name in emptied) if held else declaration(db):
            db.execute(statement)
        db.execute("commit")
        for name in changed & set(BY_DATE):
            dates = [part.as_of for part in gone if part.table == name]
            db.execute(f"delete from {name} where as_of in (select unnest($dates::date[]))", dates=dates)
        for part in due:
            db.insert_parquet(part.table, part.path)
        for file in files:
            if file.stem in changed or not held:
                db.execute(f"copy {file.stem} to $path (format parquet, compression zstd)", path=str(file))
            else:
                _share(home.root / "results" / file.name, file)
        db.execute("checkpoint results")


def _share(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # some mounts have no hard links
        shutil.copyfile(source, target)
