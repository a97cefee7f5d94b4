"""The commands that need no Prefect: inspect, withdraw and forget."""

import tempfile
from pathlib import Path

from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.flows.sequences import finish, read_files
from cardlimits.intake.landing import check_extracts
from cardlimits.report.inspection import Inspection, check_config_target, guessed_columns, write_config
from cardlimits.report.summaries import stale_dates
from cardlimits.settings import Settings
from cardlimits.tasks import erase, ingest, publish, send
from cardlimits.tasks.standing_doubts import in_words, standing_doubts
from cardlimits.urls import Location
from cardlimits.warehouse.database import sql_text
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import LoadEntry
from cardlimits.warehouse.runs import recorded


def inspect(extracts: Location, settings: Settings, target: Path | None) -> str:
    check_extracts(extracts)
    if target:
        check_config_target(target)
    found = _read_apart(extracts, settings)
    text = found.text()
    if guesses := guessed_columns(found.entries):
        columns = {
            feed: settings.columns.get(feed, {}) | guesses.get(feed, {}) for feed in {*settings.columns, *guesses}
        }
        settings = settings.model_copy(update={"columns": columns})
        found = _read_apart(extracts, settings)
        text += f"\n\nWith the columns suggested above, the files would be read like this.\n\n{found.text()}"
    if target:
        write_config(target, settings, found)
        text += f"\n\nWrote {target}. Check it, and give it to --config."
    return text


def withdraw(file: str, folder: Path, settings: Settings) -> str:
    job = _existing(folder, settings)
    with job.home.writing("withdraw"):
        with recorded(job.home, "withdraw", settings) as run:
            erase.finish_erasing(job)
            entry = ingest.withdraw_file(job, file)
            run.status = "loaded"
            publish.publish_ledger(job, run)
        finish(job)
    return (
        f"Withdrew {entry.file} and its {entry.rows_read:,} row(s). It is loaded again only if its contents change. "
        f"Refresh to publish limits without it.{stale_dates(job.home)}"
    )


def forget(account_id: str, folder: Path, settings: Settings) -> str:
    job = _existing(folder, settings)
    with job.home.writing("forget"):
        erase.enter_forgotten(job, account_id)
        used = send.destinations_used(job)
        if not settings.publish_to and used:
            job = Job(job.home, settings.model_copy(update={"publish_to": used[-1]}))
        with recorded(job.home, "forget", job.settings) as run:
            erase.finish_erasing(job)
            send.send_results(job)
            run.status = "loaded"
    for other in sorted(set(used) - {job.settings.publish_to}):
        warn(f"{other} was sent results earlier. To erase the account there, run this again with publish_to set to it.")
    places = " and ".join(filter(None, [str(job.home.root), job.settings.publish_to]))
    return (
        f"Erased the account from {places}; later loads will leave it out. Your extracts, exports and backups are "
        f"untouched.{stale_dates(job.home)}"
    )


def _existing(folder: Path, settings: Settings) -> Job:
    job = Job(Home(folder.resolve()), settings)
    if not job.home.ledger_file.exists():
        raise InputError(f"There is no warehouse in {job.home.root}. Check --home.")
    return job


def _read_apart(extracts: Location, settings: Settings) -> Inspection:
    """Exactly as a refresh would, but into a folder that is then deleted."""
    with tempfile.TemporaryDirectory() as folder:
        job = Job(Home(Path(folder)), settings)
        with job.home.writing("inspect"):
            read_files(job, extracts)
            with job.home.reading() as db:
                doubts = standing_doubts(job, db)
                return Inspection(
                    entries=db.rows(LoadEntry, "from ledger.loads where status != 'replaced' order by file"),
                    loads=db.select(sql_text("ledger/loads")),
                    doubts={in_words(doubt): doubt.blocks for doubt in doubts},
                )
