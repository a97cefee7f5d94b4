"""Deleting the files that neither the run state nor the latest published date needs."""

import os

from cardlimits.tasks.base import task
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.decisions import decision_on, listed_files
from cardlimits.warehouse.files import remove
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import files_in_use
from cardlimits.warehouse.results import published_days


@task(task_run_name="clean up")
def clean_up_files(job: Job) -> None:
    """Delete the files that nothing needs any more. The months that this run used stay too, for a later date."""
    home = job.home
    used = [path.readlink() for path in home.run_folders.glob("*/*") if path.is_symlink()]
    with home.reading() as db:
        keep = files_in_use(home, db) | {path for path in used if path.parent.name == "matched"}
        if published_days(db) and (files := listed_files(home, db, latest := decision_on(home, db))):
            keep.update([home.sources_file(latest.run_id, latest.as_of), *files.kept, *files.rows_files])
    remove(home.run_folders)
    for folder in ROW_FOLDERS:
        for path in {home.path(f"{folder}/{each.name}") for each in os.scandir(home.root / folder)} - keep:
            remove(path)
