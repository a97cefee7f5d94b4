"""Finding the row-level files behind the latest published date, and deleting those that nothing needs."""

import json
import shutil
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cardlimits.pipeline.job import Job, take_snapshot
from cardlimits.pipeline.match import months
from cardlimits.settings import Settings
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.loads import live_loads
from cardlimits.warehouse.publish import has_results


@dataclass(frozen=True)
class Latest:
    as_of: date
    settings: Settings
    folder: Path
    load_names: dict[int, str]
    settled: list[Path]

    def view_purchases(self, db: Database) -> None:
        """What sql/exports/purchases.sql reads."""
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


def sweep(job: Job) -> None:
    home = job.home
    with home.reading() as db:
        published = latest(home, db)
        entered = [row[0] for row in db.execute("select load_id from ledger.loads where status != 'replaced'")]
        keep = {load.duplicates_file for load in live_loads(home, db)}
        [(run_id,)] = db.execute("select max(run_id) from ledger.runs")
        data_to = db.query("results/coverage", as_of=date.max)["data_to"][0]
    keep |= {home.load_file(each) for each in [*entered, *(published.load_names if published else ())]}
    keep |= {published.folder, *published.settled} if published else set()
    in_use = {month.prefix.name for month in months(take_snapshot(job, run_id, data_to))} if data_to else set()
    for folder in ("loads", "matched", "snapshots"):
        for path in (home.root / folder).iterdir():
            if path not in keep and path.name.split(".")[0] not in in_use:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
