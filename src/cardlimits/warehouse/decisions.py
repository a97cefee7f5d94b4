"""A published date as it was decided: the settings of its time, and the row-level files behind it."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cardlimits.config.loading import stored_settings
from cardlimits.config.settings import Settings
from cardlimits.errors import InputError
from cardlimits.warehouse.checksums import is_whole
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.results import published_dates
from cardlimits.warehouse.run_state import RunState


@dataclass(frozen=True)
class Decision:
    """A published date, with the run and the settings that produced it."""

    as_of: date
    run_id: int
    settings: Settings
    is_latest: bool
    is_stale: bool
    version: str


@dataclass(frozen=True)
class RowFiles:
    """The stored rows behind a date, and the work on them that is kept."""

    load_names: dict[int, str]
    rows_files: list[Path]
    kept: list[Path]

    def of(self, relation: str) -> list[Path]:
        """The kept files of one relation."""
        return [path for path in self.kept if path.name.startswith(f"{relation}-")]


def supply_purchases(db: Database, files: RowFiles) -> None:
    """Build `exported_purchases`."""
    for name in ("accounts", "purchases"):
        db.parquet(name, files.of(name))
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
    statement = "from runs where run_id = (select run_id from portfolio_summary where as_of = $day)"
    [run] = db.records(statement, day=day)
    return Decision(day, run.run_id, stored_settings(run.settings), day == max(dates), dates[day].is_stale, run.version)


def store_sources(home: Home, run_id: int, as_of: date, files: RowFiles) -> None:
    """List the files behind a date that is about to be published."""
    sources = {
        "loads": list(files.load_names.items()),
        "rows_files": [path.name for path in files.rows_files],
        "kept": [str(path.relative_to(home.root)) for path in files.kept],
    }
    with replacing(home.sources_file(run_id, as_of)) as draft:
        draft.write_text(json.dumps(sources))


def listed_files(home: Home, db: Database, latest: Decision) -> RowFiles | None:
    """The files behind the latest date, as they were listed when it was published. Earlier formats have no list."""
    listed = home.sources_file(latest.run_id, latest.as_of)
    if not is_whole(listed, RunState(db).checksums(home)):
        return None
    sources = json.loads(listed.read_text())
    rows_files = list(map(home.load_file, sources["rows_files"]))
    return RowFiles(dict(sources["loads"]), rows_files, [home.root / name for name in sources["kept"]])


def stored_files(home: Home, db: Database, decision: Decision) -> RowFiles | None:
    """The files behind a date. None unless it is the latest, and its purchases and matches are whole."""
    if not decision.is_latest or not (files := listed_files(home, db, decision)):
        return None
    needed = [*files.of("accounts"), *files.of("purchases"), *files.of("settled"), *files.rows_files]
    checksums = RunState(db).checksums(home)
    return files if all(is_whole(path, checksums, trusts_times=True) for path in needed) else None
