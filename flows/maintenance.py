"""withdraw and forget: runs of the same tasks that need no Prefect server."""

from collections.abc import Sequence
from pathlib import Path

from cardlimits.config.settings import Settings
from cardlimits.console import note, warn
from cardlimits.flows.steps import finish_earlier_work, recorded_run, recover_warehouse, tidy_and_send
from cardlimits.report.summaries import stale_dates
from cardlimits.tasks import erase, ingest, publish, recover, send
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.run_state.erasures import RETIRED


def withdraw(file: str, folder: Path, settings: Settings) -> str:
    """Take a loaded file's rows out of use, and return what to tell the user."""
    job = _existing(folder, settings)
    with job.writing("withdraw"), recorded_run(job, "withdraw") as run:
        damaged = recover.check_files(job, run.run_id)
        others = [each for each in damaged if each.file != file]
        if len(others) == len(damaged):  # withdrawing a damaged load is one way to recover
            recover.refuse_damaged_loads(job.home, others)
        entry = ingest.withdraw_file(job, file, can_recount=not others)
        if others:
            note(f"Withdrew {entry.file}.")
        finish_earlier_work(job, run, others)
        run.status = "loaded"
        publish.publish_run_state(job, run)
        tidy_and_send(job, run)
    return (
        f"Withdrew {entry.file} and its {entry.rows_read:,} row(s). It is loaded again only if its contents change. "
        f"Refresh to publish limits without it.{stale_dates(job.home)}"
    )


def forget(account_ids: Sequence[str], folder: Path, settings: Settings) -> str:
    """Erase accounts from the warehouse, the results and the destination, and return what to tell the user."""
    job = _existing(folder, settings)
    with job.writing("forget"), recorded_run(job, "forget") as run:
        recover_warehouse(job, run, extracts=None)
        used = send.destinations_used(job)
        if RETIRED in settings.accepted_doubts:
            used = used[-1:] if settings.publish_to else []
        due = send.destinations_to_erase_at(job, used)
        others = erase.enter_forgotten(job, account_ids, due)
        erase.finish_erasing(job)
        run.status = "loaded"
        publish.publish_run_state(job, run)
        erased_at = [url for url in due if url == settings.publish_to or send.erase_at_old_destination(job, url)]
        tidy_and_send(job, run)
    for other in sorted(set(used) - set(erased_at)):
        warn(
            f"{other} was named by earlier runs, and may still hold the account. Erase it there yourself, or run this "
            "again with publish_to set to it, which sends it all of today's results."
        )
    places = " and ".join([str(job.home.root), *erased_at])
    count = len(set(account_ids))
    erased = "the account" if count == 1 else f"{count:,} accounts"
    if others:
        erased += f" and the rest of {'its' if count == 1 else 'their'} credit lines ({others:,} more ids)"
    return (
        f"Erased {erased} from {places}; later loads will leave {'it' if count == 1 else 'them'} out. Your extracts, "
        f"exports and backups are untouched.{stale_dates(job.home)}"
    )


def _existing(folder: Path, settings: Settings) -> Job:
    job = Job(Home(folder.resolve()), settings)
    with job.home.run_state(job.database_mb):  # which refuses a folder that is no warehouse
        return job
