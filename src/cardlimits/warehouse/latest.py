"""The row-level files behind the latest published date."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cardlimits.settings import Settings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.editions import has_results
from cardlimits.warehouse.home import Home


@dataclass(frozen=True)
class Latest:
    as_of: date
    settings: Settings
    folder: Path
    load_names: dict[int, str]
    settled: list[Path]

    def view_purchases(self, db: Database) -> None:
        """Make the view `exported_purchases`."""
        for name in ("accounts", "purchases"):
            db.parquet(name, sorted(self.folder.glob(f"{name}-*.parquet")))
        db.view("exports/exported_purchases", zone=self.settings.timezone)


def latest(home: Home, db: Database) -> Latest | None:
    if not has_results(db):
        return None
    found = db.execute(
        "select summary.as_of, run_id, settings from portfolio_summary summary join runs using (run_id) "
        "order by summary.as_of desc limit 1"
    )
    if not found:
        return None
    [(as_of, run_id, settings)] = found
    folder = home.snapshot_folder(run_id, as_of)
    sources = json.loads((folder / "sources.json").read_text())
    settled = [home.root / "matched" / name for name in sources["settled"]]
    settled = [path for path in settled if path.exists()]  # keep_days erases the oldest
    return Latest(as_of, Settings.model_validate_json(settings), folder, dict(sources["loads"]), settled)
