"""Finding the newest whole version of the results, after links or files have been lost or damaged.

Nothing is deleted because something else is absent. Where carrying on would lose a result, the run stops.
"""

from datetime import datetime
from pathlib import Path

from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.warehouse.checksums import Checksums, is_whole
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.versions import link_version, linked_version, parquet_files, rebuild_results, versions


def publishing_runs(db: Database) -> set[int]:
    """The runs that are known to have published results."""
    statement = "from run_state.failed_after_publishing union select run_id from run_state.runs where status = $status"
    return {run_id for (run_id,) in db.execute(statement, status="published")}


def recover_results(
    home: Layout, db: Database, checksums: Checksums, memory_mb: int | None, is_upgrade: bool = False
) -> None:
    """Leave the links pointing at a whole version, or raise. An upgrade also gives it today's tables and columns."""
    results = home.root / "results"
    if not versions(home) and home.results_file.exists() and not results.is_symlink():
        results.rename(home.root / "published" / "1")  # a backup that followed the link, and kept nothing else
    known, expected = set(db.execute("select run_id, started_at from run_state.runs")), publishing_runs(db)
    linked, older = linked_version(home), None
    for version in versions(home):
        has_database = is_whole(version / "results.duckdb", checksums)
        damaged_files = [file for file in parquet_files(version) if not is_whole(file, checksums)]
        if damaged_files and not has_database:
            continue
        runs = _runs_in(db, version, has_database)
        if runs - known:
            raise InputError(
                f"{home.state_file} is older than the results in {version}, or belongs to another warehouse. "
                "Nothing was changed. Restore the whole folder from one backup."
            )
        # A link that points at an older version is the user's word that it will do.
        if version != linked and expected - {run_id for run_id, _ in runs}:
            older = older or version
            continue
        if version != linked:
            warn(f"{results} did not point to the newest whole results. It now points to {version}.")
        link_version(home, version)
        if not has_database:
            warn(f"{version / 'results.duckdb'} was missing or damaged, and is rebuilt from the Parquet files.")
        elif damaged_files and not is_upgrade:
            warn(f"{damaged_files[0]} was missing or damaged, and is rebuilt from results.duckdb.")
        if is_upgrade or damaged_files or not has_database:
            rebuild_results(home, memory_mb, from_parquet=not has_database)
        return
    if expected or versions(home):
        raise InputError(_beyond_recovery(home, older))


def damaged_results(home: Layout, checksums: Checksums) -> list[Path]:
    """The published files and links that a dashboard would find missing or damaged."""
    version = linked_version(home)
    if not version:
        return [] if home.results_file.exists() else [home.root / "results"]
    files = [version / "results.duckdb", *parquet_files(version)]
    damaged = [path for path in files if not is_whole(path, checksums, trusts_times=True)]
    return damaged or [link for link in [home.root / "results.duckdb"] if not link.exists()]


def _runs_in(db: Database, version: Path, has_database: bool) -> set[tuple[int, datetime]]:
    with db.session() as session:
        if has_database:
            session.attach(version / "results.duckdb", "results")
        else:
            session.parquet("runs", [version / "runs.parquet"])
        return set(session.execute("select run_id, started_at from runs"))


def _beyond_recovery(home: Layout, older: Path | None) -> str:
    newest = next((each for each in versions(home)[:1] if each != older), home.root / "published")
    message = (
        f"The latest results are missing or damaged in {newest}, and nothing can rebuild them. Nothing was changed. "
        "Restore the warehouse from a backup"
    )
    if not older:
        return f"{message}, or backfill a new one from the extracts."
    return (
        f"{message}. Or carry on from the older results, and publish the dates that they lack again with backfill:\n"
        f"  ln -sfn {older.relative_to(home.root)} {home.root / 'results'}"
    )
