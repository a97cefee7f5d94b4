"""Deleting the files that neither the ledger nor the latest published date needs."""

import shutil
from datetime import date

from cardlimits.tasks.match import months
from cardlimits.warehouse.job import Job, take_snapshot
from cardlimits.warehouse.latest import latest
from cardlimits.warehouse.loads import live_loads


def sweep_files(job: Job) -> None:
    home = job.home
    with home.reading() as db:
        published = latest(home, db)
        entered = [row[0] for row in db.execute("select load_id from ledger.loads where status != 'replaced'")]
        keep = {load.duplicates_file for load in live_loads(home, db)}
        [(run_id,)] = db.execute("select max(run_id) from ledger.runs")
        data_to = db.query("ledger/coverage", as_of=date.max)["data_to"][0]
    keep |= {home.load_file(each) for each in [*entered, *(published.load_names if published else ())]}
    keep |= {published.folder, *published.settled} if published else set()
    in_use = {month.prefix.name for month in months(take_snapshot(job, run_id, data_to))} if data_to else set()
    for folder in ("loads", "matched", "snapshots"):
        for path in (home.root / folder).iterdir():
            if path not in keep and path.name.split(".")[0] not in in_use:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
