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
        """What sql/exports/exported_purchases.sql reads."""
        db.bind(zone=self.settings.timezone)
        for name in ("accounts", "purchases"):
            db.parquet(name, sorted(self.folder.glob(f"{name}-*.parquet")))


def latest(home: Home, db: Database) -> Latest | None:
    statement = "select summary.as_of, run_id, settings from portfolio_summary summary join runs using (run_id)"
    found = db.execute(f"{statement} order by 1 desc limit 1") if has_results(db) else []
    if not found:
        return None
    as_of, run_id, settings = found[0]
    folder = home.snapshot_folder(run_id, as_of)
    sources = json.loads((folder / "sources.json").read_text())
    settled = [home.root / "matched" / name for name in sources["settled"]]
    return Latest(as_of, Settings.model_validate_json(settings), folder, dict(sources["loads"]), settled)
