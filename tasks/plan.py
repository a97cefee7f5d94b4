"""Which dates to work on. Refresh and backfill are one mechanism over the ledger of published dates."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, takewhile

from cardlimits.errors import InputError, UsageError
from cardlimits.settings import Settings
from cardlimits.warehouse.database import sql_text
from cardlimits.warehouse.editions import published_dates
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import digest
from cardlimits.warehouse.runs import VERSION


@dataclass(frozen=True)
class DateState:
    as_of: date
    input_hash: str
    is_published: bool
    is_current: bool  # published from these rows, with these settings


def date_range(start: date, end: date, every: str) -> list[date]:
    """Monthly dates keep the first one's day of the month, or stay on month ends if it is one."""
    if end < start:
        raise UsageError(f"--from {start} is after --to {end}.")
    if days := re.fullmatch(r"([1-9]\d{0,3})d", every):
        return [start + timedelta(offset) for offset in range(0, (end - start).days + 1, int(days[1]))]
    if every != "month":
        raise UsageError(f"--every takes month or a number of days such as 30d, not {every!r}.")
    day = 31 if start.day == calendar.monthrange(start.year, start.month)[1] else start.day
    months = takewhile(
        lambda each: each[0] <= end.year, (divmod(n, 12) for n in count(start.year * 12 + start.month - 1))
    )
    monthly = (date(year, month + 1, min(day, calendar.monthrange(year, month + 1)[1])) for year, month in months)
    return [each for each in monthly if each <= end]


def settings_hash(settings: Settings) -> str:
    return digest(VERSION, settings.model_dump(exclude={"shard_accounts", "memory_limit_mb", "dask_scheduler"}))


def date_states(job: Job, dates: list[date] | None) -> list[DateState]:
    """The state of each date, by default the last in the data. Dates outside the data are refused."""
    with job.home.reading() as db:
        span = db.query("ledger/coverage", as_of=date.max).row(0, named=True)
        first, last = span["data_from"], span["data_to"]
        if last is None:
            raise InputError("No authorisations or postings are loaded. Put files with rows in one of those folders.")
        dates = dates or [last]
        if max(dates) > last:
            raise InputError(
                f"{max(dates)} is past the end of the data, {last}. Choose an earlier date, or deliver later files."
            )
        if min(dates) < first:
            raise InputError(f"{min(dates)} is before the start of the data, {first}. Choose a later date.")
        hashes = dict(db.execute(sql_text("ledger/input_hashes"), dates=dates))
        published = {row["as_of"]: (row["input_hash"], row["settings_hash"]) for row in published_dates(db)}
    ours = settings_hash(job.settings)
    # A date past the end was published from a row that has since been corrected. The last date must replace it.
    if max(published, default=last) > last and last in published:
        published[last] = ("", "")
    return [DateState(day, hashes[day], day in published, published.get(day) == (hashes[day], ours)) for day in dates]
