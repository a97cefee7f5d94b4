"""Deleting the files that neither the run state nor the latest published date needs."""

from cardlimits.tasks.base import task
from cardlimits.tasks.match import months
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.coverage import coverage
from cardlimits.warehouse.decisions import decision_on, listed_files
from cardlimits.warehouse.files import remove
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import files_in_use, live_loads
from cardlimits.warehouse.versions import published_dates


@task(task_run_name="clean up")
def clean_up_files(job: Job, shard_count: int | None = None) -> None:
    """Delete the files that nothing needs any more.

    `shard_count` is given when the run has worked on shards: only then is it known which matches are needed.
    """
    home = job.home
    with home.reading() as db:
        published = listed_files(home, db, decision_on(home, db)) if published_dates(db) else None
        keep, loads, covered = files_in_use(home, db), live_loads(home, db), coverage(db)
    if published:
        keep.update([published.folder, *published.settled, *published.rows_files])
    if shard_count is None:
        keep.update((home.root / "matched").iterdir())
    elif covered.data_to:
        for month in months(job, loads, covered.data_to, covered):
            keep.update(month.files(shard_count))
    remove(home.gathered)
    for folder in ROW_FOLDERS:
        for path in (home.root / folder).iterdir():
            if path not in keep:
                remove(path)
