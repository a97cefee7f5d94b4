"""A published date as it was decided: the settings of its time, and the row-level files behind it."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cardlimits.config.settings import Settings, stored_settings
from cardlimits.errors import InputError
from cardlimits.warehouse.checksums import is_whole, recorded_checksums
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.versions import published_dates


@dataclass(frozen=True)
class Decision:
    """A published date, with the run and the settings that produced it."""

    as_of: date
    run_id: int
    settings: Settings
    is_latest: bool
    is_stale: bool


@dataclass(frozen=True)
class RowFiles:
    """Where a date's purchases and matches are stored."""

    folder: Path
    load_names: dict[int, str]
    rows_files: list[Path]
    settled: list[Path]
    shard_count: int


def supply_purchases(db: Database, folder: Path) -> None:
    """Build `exported_purchases`, from a snapshot's folder."""
    for name in ("accounts", "purchases"):
        db.parquet(name, sorted(folder.glob(f"{name}-*.parquet")))
    db.build("exports/exported_purchases")


def decision_on(home: Home, db: Database, as_of: date | None = None) -> Decision:
    """Look up a published date, by default the latest."""
    dates = {each.as_of: each for each in published_dates(db)}
    if not dates:
        raise InputError(f"No limits are published in {home.root} yet. `cardlimits status` shows the last runs.")
    day = as_of or max(dates)
    if day not in dates:
        nearest = min(dates, key=lambda each: abs(each - day))
        raise InputError(
            f"No limits are published for {day}. The nearest date is {nearest}; `cardlimits status` lists them."
        )
    statement = (
        "select run_id, settings from portfolio_summary join runs using (run_id) where portfolio_summary.as_of = $day"
    )
    [(run_id, settings)] = db.execute(statement, day=day)
    return Decision(day, run_id, stored_settings(settings), day == max(dates), dates[day].is_stale)


def store_sources(files: RowFiles) -> None:
    """Note beside a date's purchases which loads and matches lie behind them."""
    sources = {
        "loads": list(files.load_names.items()),
        "rows_files": [path.name for path in files.rows_files],
        "settled": [path.name for path in files.settled],
        "shard_count": files.shard_count,
    }
    with replacing(files.folder / "sources.json") as draft:
        draft.write_text(json.dumps(sources))


def listed_files(home: Home, db: Database, latest: Decision) -> RowFiles | None:
    """The row-level files behind the latest date, as they were listed when it was published."""
    folder = home.snapshot_folder(latest.run_id, latest.as_of)
    if not is_whole(folder / "sources.json", recorded_checksums(home, db)):
        return None
    sources = json.loads((folder / "sources.json").read_text())
    if "shard_count" not in sources:  # it is of an earlier format, whose files are worked out again
        return None
    settled = [home.root / "matched" / name for name in sources["settled"]]
    rows_files = list(map(home.load_file, sources["rows_files"]))
    return RowFiles(folder, dict(sources["loads"]), rows_files, settled, sources["shard_count"])


def stored_files(home: Home, db: Database, decision: Decision) -> RowFiles | None:
    """The row-level files behind a date. None unless it is the latest, and all of them are whole."""
    if not decision.is_latest or not (files := listed_files(home, db, decision)):
        return None
    shards = range(files.shard_count)
    parts = [files.folder / f"{name}-{shard}.parquet" for name in ("accounts", "purchases") for shard in shards]
    needed, checksums = [*parts, *files.settled, *files.rows_files], recorded_checksums(home, db)
    return files if all(is_whole(path, checksums, trusts_times=True) for path in needed) else None
