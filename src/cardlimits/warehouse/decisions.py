"""A published date as it was decided: the settings of its time, and the row-level files behind it."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cardlimits.errors import InputError
from cardlimits.settings import Settings, stored_settings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.editions import published_dates
from cardlimits.warehouse.home import Home


@dataclass(frozen=True)
class Decision:
    as_of: date
    run_id: int
    settings: Settings
    is_latest: bool
    is_stale: bool


@dataclass(frozen=True)
class RowFiles:
    folder: Path
    load_names: dict[int, str]
    settled: list[Path]


def view_purchases(db: Database, folder: Path) -> None:
    """Make the view `exported_purchases`, from a snapshot's folder."""
    for name in ("accounts", "purchases"):
        db.parquet(name, sorted(folder.glob(f"{name}-*.parquet")))
    db.view("exports/exported_purchases")


def decision_on(home: Home, db: Database, as_of: date | None = None) -> Decision:
    """By default the latest."""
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


def stored_files(home: Home, latest: Decision) -> RowFiles:
    """Only the latest date's are kept."""
    folder = home.snapshot_folder(latest.run_id, latest.as_of)
    sources = json.loads((folder / "sources.json").read_text())
    settled = [home.root / "matched" / name for name in sources["settled"]]
    return RowFiles(folder, dict(sources["loads"]), [path for path in settled if path.exists()])  # see keep_days


def look_from(db: Database, decision: Decision) -> None:
    """Make `latest_recommendations` mean this date's, on this connection."""
    db.define("latest_recommendations", "from recommendations where as_of = $as_of", as_of=decision.as_of)
