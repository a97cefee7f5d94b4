"""The published tables cut by date, each piece with a digest, so that a destination is sent only what it lacks."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cardlimits.config.loading import settings_differences, stored_settings
from cardlimits.config.settings import MACHINE_SETTINGS, Settings
from cardlimits.errors import InputError
from cardlimits.warehouse import tables
from cardlimits.warehouse.coverage import coverage
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.kept import digest
from cardlimits.warehouse.manifest import BY_DATE
from cardlimits.warehouse.places import original_of
from cardlimits.warehouse.results import keep_to_dates, published_days
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.runs import RunKey


@dataclass(frozen=True)
class Partition:
    """One date's rows of one table, or its rows that have no date. It is sent again only if its digest changes."""

    table: str
    as_of: date | None  # None for the rows that have no date
    rows: int
    digest: str

    def write(self, db: Database, target: Path, options: str) -> None:
        """Write its rows to a file, with these options of COPY."""
        rows = "true"
        if self.as_of:
            rows = "as_of = $as_of"
        elif tables.has_dates(self.table):
            rows = "as_of is null"
        if self.as_of and self.table in BY_DATE:
            keep_to_dates(db, [self.as_of])
        statement = f"copy (from {self.table} where {rows}) to $target ({options})"
        db.execute(statement, as_of=self.as_of, target=str(target))


def published_partitions(db: Database, names: Iterable[str] = tables.PUBLISHED) -> list[Partition]:
    """Every partition of the published tables, or of some of them."""
    published_at = dict(db.execute("select as_of, published_at from published_dates"))
    partitions = []
    for name in names:
        table = tables.PUBLISHED[name]
        day, columns = "as_of" if tables.has_dates(name) else "null::date", [column.name for column in table.columns]
        # A date's own tables change only when it is published again or loses an account, so they need not be read.
        content = "0" if name in tables.DATED else f"sum(hash({name}))"
        if name in BY_DATE:
            counts = [(part.as_of, part.rows, 0) for part in db.parts if part.table == name]
        else:
            counts = db.execute(f"select {day}, count(*), {content} from {name} group by 1 order by 1")
        for as_of, rows, checksum in counts:
            version = published_at[as_of] if name in tables.DATED else checksum
            partitions.append(Partition(name, as_of, rows, digest(version, rows, columns)))
    return partitions


def is_ours(db: Database, their_runs: set[RunKey]) -> bool:
    """Whether a destination was written by this warehouse or a copy of it, judging by the runs that it lists."""
    return bool(their_runs & RunState(db).runs.keys())


def refuse_overwriting(db: Database, url: str, their_runs: set[RunKey], their_dates: set[date], emptying: str) -> None:
    """Stop if sending would replace results that this warehouse did not publish, or no longer has by accident."""
    take_over = f"To take it over on purpose, {emptying} and run again."
    if their_runs - RunState(db).runs.keys() or (their_dates and not their_runs):
        raise InputError(
            f"Nothing was sent to {url}. It holds results of another warehouse, or later ones than this copy of the "
            f"warehouse has. Check --home and publish_to. {take_over}"
        )
    if their_runs and (problem := _copy_with_other_settings(db, max(run_id for run_id, _ in their_runs))):
        raise InputError(
            f"Nothing was sent to {url}. {problem}\nTo try settings, use `cardlimits preview`, or unset publish_to. If "
            f"this warehouse replaces that one, first refresh with the earlier settings. {take_over}"
        )
    # Dates before our first have expired, and those after the end of the data were withdrawn.
    ours, last_day = set(published_days(db)), coverage(db).data_to
    if lost := sorted(
        day for day in their_dates - ours if min(ours, default=date.min) <= day <= (last_day or date.min)
    ):
        raise InputError(
            f"Nothing was sent to {url}. It holds {len(lost):,} date(s) that this warehouse lacks, from {lost[0]} to "
            f"{lost[-1]}. Publish them again with backfill. {take_over}"
        )


def _copy_with_other_settings(db: Database, last_sent: int) -> str | None:
    """The words for it, if the destination was last written from another place, and with other settings."""
    if not (original := original_of(db, last_sent)):
        return None
    runs, published = RunState(db).runs.entries(), RunState(db).runs.that_published()
    theirs = [run.settings for run in runs if run.is_refresh and run.run_id in published and run.run_id <= last_sent]
    have_a_date = {run_id for (run_id,) in db.execute("select run_id from portfolio_summary")}
    ours = {
        run.settings
        for run in runs
        if run.run_id > last_sent and (run.status == "running" or run.run_id in have_a_date)
        if run.command not in ("forget", "withdraw", "changes")  # whose settings decide no result
    }
    compared = Settings.model_fields.keys() - MACHINE_SETTINGS
    for text in sorted(ours) if theirs else []:
        if differences := settings_differences(stored_settings(theirs[0]), stored_settings(text), only=compared):
            return "\n  ".join([f"This is a copy of the warehouse {original}, with other settings:", *differences])
    return None
