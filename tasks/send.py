"""Bringing the destination of `publish_to` level with the published results, whatever it has missed."""

from cardlimits.console import note
from cardlimits.errors import PassingFault
from cardlimits.urls import Destination
from cardlimits.warehouse.job import Job


def send_results(job: Job) -> None:
    if not job.settings.publish_to or not job.home.results_file.exists():
        return
    url = Destination.of(job.settings.publish_to)
    job.home.scratch.mkdir(exist_ok=True)
    try:
        with job.home.reading() as db:
            # Imported here, since each needs libraries that others may not have installed.
            if url.is_postgres:
                from cardlimits.destinations.postgres import send_to_postgres

                rows = send_to_postgres(db, url, job.home.scratch)
            else:
                from cardlimits.destinations.buckets import send_to_bucket

                rows = send_to_bucket(db, url, job.home.scratch)
    except PassingFault as fault:
        raise PassingFault(f"{fault}\nThe results in {job.home.root} stand, and the next run sends them.") from None
    if rows:
        note(f"Sent {rows:,} rows to {url}")


def destinations_used(job: Job) -> list[str]:
    """By earlier runs, the latest last, and without their passwords."""
    with job.home.reading() as db:
        found = db.execute("select settings ->> 'publish_to' as url from ledger.runs group by url order by max(run_id)")
    return [url for (url,) in found if url]
