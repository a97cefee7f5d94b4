"""Synchronising the destination of `publish_to` with the published results, whatever it has missed."""

from cardlimits.config.locations import Destination
from cardlimits.console import note, warn
from cardlimits.destinations.buckets import erase_in_bucket, send_to_bucket
from cardlimits.errors import InputError, RecurringError, TransientError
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
        if isinstance(fault, RecurringError):
            message = f"{fault}\nEvery run will fail here until that is mended. The results in {job.home.root} stand."
        else:
            message = f"{fault}\nThe results in {job.home.root} stand, and the next run sends them."
        if must_arrive:
            raise type(fault)(message) from None
        warn(message)
    else:
        with job.home.editing() as state:
            state.erasures.mark_done_at(url)
            state.erasures.drop_later_digests()
        if rows:
            note(f"Sent {rows:,} rows to {url}")


@task(task_run_name="erase at the old destination")
def erase_at_old_destination(job: Job, url: str) -> bool:
    """Delete the forgotten accounts at a destination that is no longer named. Returns whether that worked."""
    try:
        with job.home.run_state() as state:
            if Destination(url).is_postgres:
                from cardlimits.destinations.postgres import erase_in_postgres  # here, as it is an extra

                erase_in_postgres(state.db, Destination(url), redaction(state))
            else:
                erase_in_bucket(state.db, url, job.home.scratch, redaction(state))
    except (InputError, RecurringError, TransientError, ImportError) as error:
        warn(str(error))
        return False
    with job.home.editing() as state:
        state.erasures.mark_done_at(url)
    return True


def destinations_used(job: Job) -> list[str]:
    """The destinations of this run and earlier ones, the latest last, without their passwords."""
    if is_demo(job.home):
        return []
    with job.home.run_state() as state:
        return state.runs.destinations()


def destinations_to_erase_at(job: Job, used: list[str]) -> list[str]:
    """The last of the destinations used, and any that an earlier `forget` has not reached."""
    with job.home.run_state() as state:
        owed = state.erasures.entered().owed_to
    return sorted(url for url in used if url == used[-1] or url in owed)
