"""What a preview must refuse."""

from cardlimits.config.loading import settings_differences, stored_settings
from cardlimits.config.settings import READING_SETTINGS
from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.tasks.base import task
from cardlimits.warehouse.decisions import Decision, decision_on
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.run_state import RunState


@task(task_run_name="check the format")
def check_format(home: Home) -> None:
    """Refuse a warehouse that would have to be upgraded, since the release that runs on it would then refuse it."""
    if home.needs_upgrade:
        raise InputError(
            f"A preview would have to upgrade {home.root}, and the release that wrote it could then no longer open it. "
            "Nothing was changed. Preview a copy, which `status` upgrades:\n"
            f"  cp -a {home.root} trial && cardlimits status --home trial && cardlimits preview --home trial"
        )


@task(task_run_name="choose the date")
def date_to_preview(job: Job) -> Decision:
    """The latest published date, unless the settings would have the extracts read in another way."""
    with job.home.reading() as db:
        published = decision_on(job.home, db)
        read_with = RunState(db).runs.reading_settings()
    earlier = stored_settings(read_with) if read_with else published.settings
    if differences := settings_differences(earlier, job.settings, only=READING_SETTINGS):
        raise InputError(
            "\n  ".join(["A preview uses the stored rows, but these settings change how files are read:", *differences])
            + "\nTry them with `cardlimits inspect`. If you did not mean to change them, check --config."
        )
    if published.is_stale:
        warn(f"Files have changed since {published.as_of} was published, so some differences may be theirs.")
    return published
