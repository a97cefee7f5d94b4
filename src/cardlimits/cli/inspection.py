"""The `inspect` command: reading the extracts as a refresh would, into a folder that is then deleted."""

import tempfile
from pathlib import Path

from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.flows.steps import load_new_files
from cardlimits.ingest.listing import check_extracts
from cardlimits.ingest.quality.feed_checks import feed_findings
from cardlimits.report.inspection import Inspection, check_config_target, write_config
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job


def inspect_extracts(extracts: Location, settings: Settings, target: Path | None) -> str:
    """Read the extracts into a throwaway warehouse and describe them. With a `target`, write a config there."""
    check_extracts(extracts, settings.files)
    if target:
        check_config_target(target)
    found = _read_apart(extracts, settings)
    text = found.text()
    if guesses := found.guessed_columns():
        columns = {
            feed: settings.columns.get(feed, {}) | guesses.get(feed, {}) for feed in {*settings.columns, *guesses}
        }
        settings = settings.model_copy(update={"columns": columns})
        as_given, found = found, _read_apart(extracts, settings)
        if not found.loads["rows_loaded"].equals(as_given.loads["rows_loaded"]):
            text += f"\n\nWith the columns suggested above, the files would be read like this.\n\n{found.text()}"
    if target:
        write_config(target, settings, found)
        text += f"\n\nWrote {target}. Check each of its lines."
    return text


def _read_apart(extracts: Location, settings: Settings) -> Inspection:
    with tempfile.TemporaryDirectory() as folder:
        job = Job(Home(Path(folder)), settings)
        with job.writing("inspect"):
            readings = load_new_files(job, extracts, is_inspected=True)
            with job.home.run_state() as state:
                loads, findings = state.db.query("state/load_summary"), feed_findings(job, state.db)
                return Inspection({file: readings[file] for file in loads["file"]}, loads, findings)
