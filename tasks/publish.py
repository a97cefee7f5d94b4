"""Putting a date, a backtest, a simulation, a trial or news of loads into the published results."""

from dataclasses import replace
from datetime import date

import polars as pl

from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.tasks.base import task
from cardlimits.tasks.plan import settings_hash
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import exact_path
from cardlimits.warehouse.decisions import store_sources
from cardlimits.warehouse.draft import Draft
from cardlimits.warehouse.feeds import FeedLag, feed_lags, loaded_feeds
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.manifest import read_manifest
from cardlimits.warehouse.results import PublishedDate, has_results, input_hashes, published_days, published_load
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.runs import Run
from cardlimits.warehouse.versions import linked_version

ROWS_OF_FILE = "from read_parquet($file, hive_partitioning = false)"


@task(task_run_name="publish {snapshot.as_of}")
def publish_date(snapshot: Snapshot, run: Run) -> None:
    """Publish a date's result tables, in place of any earlier ones for that date."""
    store_sources(snapshot.home, snapshot.run_id, snapshot.as_of, snapshot.row_files())
    with snapshot.publishing() as draft:
        db, as_of = draft.db, snapshot.as_of
        feeds, dates = loaded_feeds(db), published_days(db)
        if feeds.data_to and as_of >= (feeds.complete_to(snapshot.settings.allow_feed_gaps) or date.max):
            _withdraw(draft, [day for day in dates if day > feeds.data_to], feeds.data_to)
        draft.drop_dates([day for day in dates if day == as_of])
        for name in tables.DATED:
            draft.add(name, ROWS_OF_FILE, as_of, file=exact_path(snapshot.table(name)))
        for name in tables.FOLLOWED:
            if snapshot.table(name).exists():
                draft.clear(name)
                draft.add(name, ROWS_OF_FILE, file=exact_path(snapshot.table(name)))
        published = PublishedDate(
            as_of=as_of,
            published_at=now(),
            is_stale=False,
            input_hash=input_hashes(db, [as_of])[as_of],
            settings_hash=settings_hash(snapshot.settings),
        )
        draft.insert("published_dates", [published])
        mark_published(draft, run)


@task(task_run_name="publish the backtest")
def publish_backtest(job: Job, run: Run, snapshots: list[Snapshot]) -> None:
    """Publish the totals of a backtest."""
    with job.publishing() as draft:
        db = draft.db
        db.parquet("replays", [each.part("replays", shard) for each in snapshots for shard in each.shards])
        if not db.build("backtest/backtest_totals", run_id=run.run_id):
            raise InputError(
                "No account could be replayed: on these dates none was a transactor with a cycle and a payment lag "
                "of later data. Choose other dates."
            )
        replayed = {day for (day,) in db.execute("select distinct as_of from backtest_totals")}
        for day in sorted({each.as_of for each in snapshots} - replayed):
            warn(f"{day} is left out: no transactor has a cycle and a payment lag of data after it.")
        draft.delete("backtest", "as_of in (select as_of from backtest_totals)")
        draft.add("backtest", "from backtest_totals")
        mark_published(draft, run)


@task(task_run_name="publish the simulation")
def publish_simulation(later: Snapshot, run: Run) -> None:
    """Publish the totals of a simulation."""
    with later.publishing() as draft:
        later.supply_parts(draft.db, "simulated_months")
        if not draft.db.build("simulate/simulation_totals", run_id=run.run_id):
            raise InputError(
                "No account could be simulated: on these dates none was a transactor with a known limit. "
                "Give credit_limit in accounts/ or authorisations/, or choose other dates."
            )
        draft.clear("simulation")
        draft.add("simulation", "from simulation_totals")
        draft.clear("simulated_cuts")
        draft.add("simulated_cuts", draft.db.sql("simulate/simulated_cuts"), run_id=run.run_id)
        draft.clear("simulated_gains")
        draft.add("simulated_gains", draft.db.sql("simulate/simulated_gains"), run_id=run.run_id)
        mark_published(draft, run)


@task(task_run_name="publish the trial since {since}")
def publish_experiment(job: Job, run: Run, since: date, effects: pl.DataFrame) -> None:
    """Publish a trial's effects, in place of any earlier evaluation of it."""
    with job.publishing() as draft:
        draft.delete("experiment", "since = $since", since=since)
        draft.db.frame("effects", effects)
        draft.add("experiment", "from effects")
        mark_published(draft, run)


@task(task_run_name="publish news of loads")
def publish_loads(job: Job, run: Run) -> None:
    """Publish the log of loads.

    When files arrived but no date needs computing, dashboards still learn of them, of stale dates and of late feeds.
    """
    with job.home.reading() as db:
        state, last_published = RunState(db), published_load(db)
        unpublished = any(each.load_id > last_published for each in state.loads.live())
        has_other_lags = has_results(db) and set(db.rows(FeedLag, "from feeds")) != set(feed_lags(db))
        version = linked_version(job.home)
        has_other_bound = version and read_manifest(job.home, version).local_dates != state.runs.local_dates()
    if unpublished or has_other_lags or has_other_bound:
        publish_run_state.fn(job, run)


@task(task_run_name="publish the run state")
def publish_run_state(job: Job, run: Run) -> None:
    """Publish the run's entry and the latest checks, if any results are published."""
    if job.home.results_file.exists():
        with job.publishing() as draft:
            draft.insert("runs", [run.entry()])


def mark_published(draft: Draft, run: Run) -> None:
    """Enter the run in the draft as having published it."""
    draft.insert("runs", [replace(run.entry(), status="published")])


def _withdraw(draft: Draft, dates: list[date], last_day: date) -> None:
    for day in dates:
        warn(f"The limits for {day} are withdrawn, because corrected files now end on {last_day}.")
    draft.drop_dates(dates)
