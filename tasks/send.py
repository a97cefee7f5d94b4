"""Synchronising the destination of `publish_to` with the published results, whatever it has missed."""

from cardlimits.config.locations import Destination
from cardlimits.console import note, warn
from cardlimits.destinations.buckets import erase_in_bucket, send_to_bucket
from cardlimits.errors import InputError, TransientError
from cardlimits.tasks.base import task
from cardlimits.warehouse.demo import is_demo
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.redaction import redaction


@task(task_run_name="send results")
def send_results(job: Job, must_arrive: bool = True) -> None:
    """Send what the destination lacks. Unless it `must_arrive`, a destination that is down only warns."""
    if not job.settings.publish_to or not job.home.results_file.exists():
        return
    if is_demo(job.home):
        note("publish_to is ignored: the demo's synthetic results are never sent.")
        return
    url = Destination.of(job.settings.publish_to)
    try:
        with job.reading() as db:
            if url.is_postgres:
                from cardlimits.destinations.postgres import send_to_postgres  # here, as it is an extra

                rows = send_to_postgres(db, url, job.home.scratch)
            else:
                rows = send_to_bucket(db, url, job.home.scratch)
    except TransientError as fault:
        message = f"{fault}\nThe results in {job.home.root} stand, and the next run sends them."
        if must_arrive:
            raise TransientError(message) from None
        warn(message)
    else:
        if rows:
            note(f"Sent {rows:,} rows to {url}")


@task(task_run_name="erase at the old destination")
def erase_at_old_destination(job: Job, url: str, ids: list[str]) -> str | None:
    """Delete accounts at a destination that is no longer named, sending nothing. Returns the URL if that worked."""
    try:
        with job.home.run_state() as db:
            if Destination(url).is_postgres:
                from cardlimits.destinations.postgres import erase_in_postgres  # here, as it is an extra

                erase_in_postgres(db, Destination(url), ids, redaction(db))
            else:
                erase_in_bucket(db, url, job.home.scratch, ids, redaction(db))
    except (InputError, TransientError, ImportError) as error:
        warn(str(error))
        return None
    return url


def destinations_used(job: Job) -> list[str]:
    """The destinations of earlier runs, the latest last, without their passwords."""
    with job.home.run_state() as db:
        found = db.execute(
            "select settings ->> 'publish_to' as url from run_state.runs group by url order by max(run_id)"
        )
    return [url for (url,) in found if url]
