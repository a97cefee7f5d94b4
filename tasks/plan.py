"""Which dates to work on, and the rows known by each. Refresh and backfill are one mechanism over the run state."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from uuid import uuid4

from cardlimits.config.settings import CHANGE_NO_RESULT, Settings
from cardlimits.console import warn
from cardlimits.errors import InputError, UsageError
from cardlimits.tasks.base import task
from cardlimits.validation.user_suites import user_suites
from cardlimits.warehouse.coverage import coverage
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.feeds import loaded_feeds
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.kept import canonical, digest
from cardlimits.warehouse.loads import FROM_THE_START, STORED_COLUMNS, Load, live_loads
from cardlimits.warehouse.results import has_results, input_hashes, published_dates
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.runs import VERSION

FEW_ROWS = 20
SAMPLED_ONE_IN, SMALLEST_SAMPLE = 64, 250  # accounts, to tell a large portfolio's size
COUNTED_DAYS = 62
DAYS_TO_POST = 45
MOST_REFUNDED = 0.15  # of all charges; more credits than that must include payments
WORTH_HALVING = 2000  # accounts


@dataclass(frozen=True)
class DateState:
    """Whether a date is published, and whether its data and settings are still the same."""

    as_of: date
    input_hash: str
    is_published: bool
    has_other_settings: bool  # published, but not with these settings
    is_current: bool  # published from these rows, with these settings


def date_range(start: date, end: date, every: str) -> list[date]:
    """The dates from `start` to `end`.

    Monthly dates keep the first one's day of the month, or stay on month ends if it is one.
    """
    if end < start:
        raise UsageError(f"--from {start} is after --to {end}.")
    if re.fullmatch(r"[1-9]\d{0,3}d", every):
        step = int(every.removesuffix("d"))
        return [start + timedelta(offset) for offset in range(0, (end - start).days + 1, step)]
    if every != "month":
        raise UsageError(f"--every takes month or a number of days such as 30d, not {every!r}.")
    day = 31 if start.day == _days_in(start.year, start.month) else start.day
    monthly = [
        date(year, month, min(day, _days_in(year, month)))
        for year in range(start.year, end.year + 1)
        for month in range(1, 13)
    ]
    return [each for each in monthly if start <= each <= end]


def settings_hash(settings: Settings) -> str:
    """A hash of the settings that affect results, and of the user's checks.

    A result that has not met the user's latest checks is not up to date either.
    """
    checks = [(suite.table, suite.declared) for suite in user_suites(settings.extra_checks)]
    return digest(VERSION, canonical([settings.model_dump(exclude=CHANGE_NO_RESULT), checks]))


@task(task_run_name="plan dates")
def plan_dates(job: Job, dates: list[date] | None) -> list[DateState]:
    """The state of each date, by default the last that the feeds have reached. Dates outside the data are refused."""
    with job.home.reading() as db:
        last_day = _last_day(db)
        published = {each.as_of: each for each in published_dates(db)}
        # A date past the end came from a row that has since been corrected. Publishing the last day withdraws it.
        must_withdraw = any(day > last_day for day in published)
        if must_withdraw and not dates:
            _refuse_lost_rows(db, last_day, max(published))
        feeds = loaded_feeds(db)
        reached = feeds.complete_to(job.settings.allow_feed_gaps) or last_day
        dates = dates or [reached]
        _refuse_outside_data(db, dates)
        hashes = input_hashes(db, dates)
    for feed in feeds.missing_by(max(dates), job.settings.allow_feed_gaps):
        warn(f"The feed {feed} has not reached {max(dates)}, so dates after {reached} rest on incomplete rows.")
    states, current_settings = [], settings_hash(job.settings)
    for day in dates:
        earlier = published.get(day)
        has_other_settings = earlier is not None and earlier.settings_hash != current_settings
        is_outdated = earlier is None or earlier.is_stale or has_other_settings or (must_withdraw and day >= reached)
        states.append(DateState(day, hashes[day], earlier is not None, has_other_settings, is_current=not is_outdated))
    return states


@task(task_run_name="plan the backtest")
def plan_backtest(job: Job, dates: list[date]) -> list[date]:
    """The dates that have enough data after them."""
    needed = job.settings.statement_days + (job.settings.payment_lag_days or 0)
    with job.home.reading() as db:
        last_day = _last_day(db)
        usable = [day for day in dates if (last_day - day).days >= needed]
        if not usable:
            raise InputError(
                f"A backtest needs {needed} days of data after a date, and the data ends on {last_day}. "
                "Choose an earlier --from."
            )
        _refuse_outside_data(db, usable)
    if len(usable) < len(dates):
        warn(f"Dates after {usable[-1]} are left out: the data ends on {last_day}, less than {needed} days later.")
    return usable


@task(task_run_name="plan the simulation")
def plan_simulation(job: Job, start: date, end: date) -> dict[date, date]:
    """Each monthly date that has a whole month of data after it, and the last day of that month."""
    wanted = date_range(start, end, "month")
    following = date_range(start, max(wanted) + timedelta(31), "month")
    with job.home.reading() as db:
        last_day = _last_day(db)
        usable = {day: next_day for day, next_day in pairwise(following) if day <= end and next_day <= last_day}
        if not usable:
            raise InputError(
                f"A simulation needs a month of data after a date, and the data ends on {last_day}. "
                "Choose an earlier --from."
            )
        _refuse_outside_data(db, list(usable))
    if len(usable) < len(wanted):
        warn(f"Dates after {max(usable)} are left out: the data ends on {last_day}, less than a month later.")
    if job.settings.exposure_budget is not None:
        warn("The simulation leaves out exposure_budget.")
    return usable


@task(task_run_name="plan the trial since {since}")
def plan_trial(job: Job, run_id: int, since: date) -> Snapshot:
    """A snapshot of the last day that looks back to well before a published date with a holdout."""
    with job.home.reading() as db:
        last_day = _last_day(db)
        statement = "select distinct as_of from recommendations where arm is not null order by as_of"
        trials = [day for (day,) in db.execute(statement)] if has_results(db) else []
    if since not in trials:
        known = f"The first date with one is {min(trials)}." if trials else "Refresh with holdout_share set first."
        raise InputError(f"No recommendations with a holdout are published for {since}. {known}")
    if since >= last_day:
        raise InputError(f"The data ends on {last_day}, so nothing has happened since {since}. Deliver later files.")
    return take_snapshot.fn(_looking_back(job, (last_day - since).days), run_id, last_day)


@task(task_run_name="plan {as_of}")
def take_snapshot(job: Job, run_id: int, as_of: date, apart: Home | None = None) -> Snapshot:
    """Fix the loads that a date's work will use, and cut the accounts into shards. The work may be kept `apart`."""
    with job.home.reading() as db:
        loads = live_loads(job.home, db)
        kept_from = RunState(db).erasures.entered().kept_from
        # The same count for any date, so that every date of a backfill shares the shards and their matches.
        accounts = _account_count(db, loads)
        if accounts <= WORTH_HALVING:  # for the rest of the run, since waking a thread would cost more than it saves
            db.execute("set threads = 1")
    shard_count = 1
    # A worker is also quicker with a shard of its own than as a thread on another's.
    while accounts > shard_count * job.settings.shard_accounts or (
        shard_count < job.workers and accounts > shard_count * WORTH_HALVING
    ):
        shard_count *= 2
    width = 2**64 // shard_count
    key_ranges = tuple((first_key, first_key + width - 1) for first_key in range(0, 2**64, width))
    snapshot = snapshot_of(job, run_id, as_of, loads, key_ranges, apart)
    if snapshot.year_start < kept_from:
        raise InputError(
            f"{as_of} needs rows from {snapshot.year_start}, but keep_days has erased those before {kept_from}. "
            "Choose a later date or a shorter lookback_days, or load the extracts into a new warehouse."
        )
    return snapshot


def snapshot_of(
    job: Job,
    run_id: int,
    as_of: date,
    loads: Sequence[Load],
    key_ranges: tuple[tuple[int, int], ...],
    apart: Home | None = None,
) -> Snapshot:
    """What these loads knew by a date, in these shards."""
    known, home = tuple(load for load in loads if load.first_day <= as_of), apart or job.home
    with job.reading() as db:
        covered = coverage(db, as_of)
        if not covered.has_payments and db.query("plan/credits_share", as_of=as_of).item() >= MOST_REFUNDED:
            covered = replace(covered, has_payments=True, are_credits_payments=True)
    folder = home.run_folders / uuid4().hex  # so that no worker of an earlier run can write there
    folder.mkdir(parents=True)
    return Snapshot(home, job.settings, as_of, run_id, known, covered, key_ranges, folder)


def _account_count(db: Database, loads: Sequence[Load]) -> int:
    """Those in the largest accounts file and the latest transactions.

    A large portfolio's is told from the lowest keys, of which DuckDB reads little more than their own rows.
    """
    since = (coverage(db).data_to or FROM_THE_START) - timedelta(COUNTED_DAYS)
    lists = [(each.rows_read, each.load_id) for each in RunState(db).loads.live() if each.feed == "accounts"]
    _, largest = max(lists, default=(0, None))
    counted = [
        each for each in loads if each.load_id == largest or (each.feed != "accounts" and each.last_day >= since)
    ]
    db.parquet("all_rows", [load.rows_file for load in counted], STORED_COLUMNS, may_differ=False)
    sampled = db.value(
        "select count(distinct account_key) from all_rows where account_key < $key", key=2**64 // SAMPLED_ONE_IN
    )
    return (
        SAMPLED_ONE_IN * sampled
        if sampled >= SMALLEST_SAMPLE
        else db.value("select count(distinct account_key) from all_rows")
    )


@task(task_run_name="plan the later data")
def take_hindsight(job: Job, run_id: int, dates: list[date]) -> Snapshot:
    """A snapshot late enough for the purchases after the last date to have posted, looking back over every date."""
    settings = job.settings
    with job.home.reading() as db:
        last_day = _last_day(db)
    end = min(
        last_day, max(dates) + timedelta(settings.statement_days + max(settings.usual_lag_days, 31) + DAYS_TO_POST)
    )
    return replace(take_snapshot.fn(_looking_back(job, (end - min(dates)).days), run_id, end), is_hindsight=True)


def _looking_back(job: Job, more_days: int) -> Job:
    return Job(job.home, job.settings.model_copy(update={"lookback_days": job.settings.lookback_days + more_days}))


def _last_day(db: Database) -> date:
    last_day = coverage(db).data_to
    if last_day is None:
        raise InputError("No authorisations or postings are loaded. Put files with rows in one of those folders.")
    return last_day


def _refuse_lost_rows(db: Database, last_day: date, latest: date) -> None:
    """Many rows fewer is no correction of a date, but a file that came again cut short."""
    lost = db.value(
        f"select (select sum(rows_loaded) from results.loads) - sum(rows_loaded) from ({db.sql('state/load_summary')})"
    )
    if lost > FEW_ROWS:
        raise InputError(
            f"Limits are published for {latest}, but the data now ends on {last_day} and has {lost:,} rows fewer. "
            "If a file was delivered again cut short, deliver it whole. If the data is right, refresh with "
            f"--as-of {last_day}, which withdraws the later dates."
        )


def _refuse_outside_data(db: Database, dates: list[date]) -> None:
    data = coverage(db)
    if data.data_to and max(dates) > data.data_to:
        raise InputError(
            f"{max(dates)} is past the end of the data, {data.data_to}. Choose an earlier date, or deliver later files."
        )
    if data.data_from and min(dates) < data.data_from:
        raise InputError(f"{min(dates)} is before the start of the data, {data.data_from}. Choose a later date.")


def _days_in(year: int, month: int) -> int:
    _, days = calendar.monthrange(year, month)
    return days
