"""Putting a date, a backtest, a simulation, a trial or news of loads into the published results."""

from dataclasses import replace
from datetime import date

import polars as pl

from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.tasks.base import task
from cardlimits.tasks.plan import settings_hash
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import store_sources
from cardlimits.warehouse.feeds import FeedLag, feed_lags, loaded_feeds
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.runs import Run
from cardlimits.warehouse.versions import PublishedDate, has_results, input_hashes, new_version, published_load


@task(task_run_name="publish {snapshot.as_of}")
def publish_date(snapshot: Snapshot, run: Run) -> None:
    """Publish a date's result tables, in place of any earlier ones for that date."""
    store_sources(snapshot.home, snapshot.run_id, snapshot.as_of, snapshot.row_files())
    with new_version(snapshot.home, snapshot.database_mb) as db:
        feeds = loaded_feeds(db)
        if feeds.data_to and snapshot.as_of >= (feeds.complete_to(snapshot.settings.allow_feed_gaps) or date.max):
            _withdraw_after(db, feeds.data_to)
        for name in tables.DATED:
            db.execute(f"delete from {name} where as_of = $as_of", as_of=snapshot.as_of)
            db.insert_parquet(name, snapshot.table(name))
        if snapshot.table("change_outcomes").exists():
            db.execute("delete from change_outcomes")
            db.insert_parquet("change_outcomes", snapshot.table("change_outcomes"))
        db.execute("delete from published_dates where as_of = $as_of", as_of=snapshot.as_of)
        published = PublishedDate(
            as_of=snapshot.as_of,
            published_at=now(),
            is_stale=False,
            input_hash=input_hashes(db, [snapshot.as_of])[snapshot.as_of],
            settings_hash=settings_hash(snapshot.settings),
        )
        db.insert("published_dates", [published])
        _mark_published(db, run)


@task(task_run_name="publish the backtest")
def publish_backtest(job: Job, run: Run, snapshots: list[Snapshot]) -> None:
    """Publish the totals of a backtest."""
    with new_version(job.home, job.database_mb) as db:
        db.parquet("replays", [each.part("replays", shard) for each in snapshots for shard in each.shards])
        if not db.build("backtest/backtest_totals", run_id=run.run_id):
            raise InputError(
                "No account could be replayed: on these dates none was a transactor with a cycle and a payment lag "
                "of later data. Choose other dates."
            )
        replayed = {day for (day,) in db.execute("select distinct as_of from backtest_totals")}
        for day in sorted({each.as_of for each in snapshots} - replayed):
            warn(f"{day} is left out: no transactor has a cycle and a payment lag of data after it.")
        db.execute("delete from backtest where as_of in (select as_of from backtest_totals)")
        db.execute("insert into backtest by name from backtest_totals")
        _mark_published(db, run)


@task(task_run_name="publish the simulation")
def publish_simulation(later: Snapshot, run: Run) -> None:
    """Publish the totals of a simulation."""
    with new_version(later.home, later.database_mb) as db:
        later.supply_parts(db, "simulated_months")
        if not db.build("simulate/simulation_totals", run_id=run.run_id):
            raise InputError(
                "No account could be simulated: on these dates none was a transactor with a known limit. "
                "Give credit_limit in accounts/ or authorisations/, or choose other dates."
            )
        db.execute("delete from simulation")
        db.execute("insert into simulation by name from simulation_totals")
        db.execute("delete from simulated_cuts")
        db.execute(f"insert into simulated_cuts by name {db.sql('simulate/simulated_cuts')}", run_id=run.run_id)
        _mark_published(db, run)


@task(task_run_name="publish the trial since {since}")
def publish_experiment(job: Job, run: Run, since: date, effects: pl.DataFrame) -> None:
    """Publish a trial's effects, in place of any earlier evaluation of it."""
    with new_version(job.home, job.database_mb) as db:
        db.execute("delete from experiment where since = $since", since=since)
        db.frame("effects", effects)
        db.execute("insert into experiment by name from effects")
        _mark_published(db, run)


@task(task_run_name="publish news of loads")
def publish_loads(job: Job, run: Run) -> None:
    """Publish the log of loads.

    When files arrived but no date needs computing, dashboards still learn of them, of stale dates and of late feeds.
    """
    with job.home.reading() as db:
        unpublished = db.execute(
            "from run_state.loads where status = 'loaded' and load_id > $id", id=published_load(db)
        )
        has_other_lags = has_results(db) and set(db.rows(FeedLag, "from feeds")) != set(feed_lags(db))
    if unpublished or has_other_lags:
        publish_run_state.fn(job, run)


@task(task_run_name="publish the run state")
def publish_run_state(job: Job, run: Run) -> None:
    """Publish the run's entry and the latest checks, if any results are published."""
    if job.home.results_file.exists():
        with new_version(job.home, job.database_mb) as db:
            db.insert("runs", [run.entry()])


def _mark_published(db: Database, run: Run) -> None:
    db.insert("runs", [replace(run.entry(), status="published")])


def _withdraw_after(db: Database, last: date) -> None:
    for (day,) in db.execute("select as_of from published_dates where as_of > $last", last=last):
        warn(f"The limits for {day} are withdrawn, because corrected files now end on {last}.")
        for name in (*tables.DATED, "published_dates"):
            db.execute(f"delete from {name} where as_of = $day", day=day)
