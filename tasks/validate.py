"""The three gates: on the loaded files, on the purchases and accounts, and on the results."""

from datetime import date
from operator import attrgetter
from typing import Any

from prefect.artifacts import create_table_artifact

from cardlimits.config.loading import settings_differences, stored_settings
from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.ingest.quality.feed_checks import feed_findings
from cardlimits.model.policy.guardrails import NEAR_LIMIT
from cardlimits.orchestration.reporting import cosmetic, is_under_prefect
from cardlimits.tasks.base import task
from cardlimits.validation.user_suites import user_suites
from cardlimits.warehouse import tables
from cardlimits.warehouse.checksums import is_whole
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import supply_purchases
from cardlimits.warehouse.feeds import loaded_feeds
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.results import has_results, keep_to_dates, published_load
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.runs import Check

CHECKED_AS = {"purchases": "exported_purchases", "loads": "load_summary"}  # the tables that users' suites name
SHOWN_IN_PREFECT = ("outcome", "severity", "suite", "expectation", "failing_rows")


@task(task_run_name="check settings")
def compare_settings(job: Job, run_id: int) -> None:
    """Warn if the settings that affect results are not those of the last published run."""
    with job.home.reading() as db:
        statement = "select settings from runs where run_id = (select max(run_id) from portfolio_summary)"
        for (text,) in db.execute(statement) if has_results(db) else []:
            if differences := settings_differences(stored_settings(text), job.settings):
                db.lookup("settings", "subject varchar, is_same boolean", [("\n  ".join(differences), False)])
                _gate(job, db, run_id, None, ["settings"])


@task(task_run_name="check loads")
def validate_loads(job: Job, run_id: int) -> None:
    """Check the newly loaded files, and each feed as a whole."""
    with job.home.reading() as db:
        suites = ["new_loads"] if db.build("validate/new_loads", published_load=published_load(db)) else []
        if findings := feed_findings(job, db):
            raised = {each.text: (each.text, each.blocks, not each.blocks) for each in findings}
            db.lookup("doubts", "subject varchar, is_blocking boolean, is_tolerated boolean", raised.values())
            suites.append("doubts")
        if late := [lag.problem for lag in loaded_feeds(db).lags(job.settings.max_lag_days) if lag.is_late]:
            db.lookup("late_feeds", "subject varchar, is_late boolean", [(each, True) for each in late])
            suites.append("late_feeds")
        if suites:
            _gate(job, db, run_id, None, suites)


@task(task_run_name="check inputs {snapshot.as_of}")
def validate_inputs(snapshot: Snapshot) -> None:
    """Check the feeds, purchases and accounts before any limit is chosen."""
    parameters = _parameters(snapshot)
    with snapshot.reading() as db:
        snapshot.supply_parts(db, "accounts", "purchases", "outcomes", "reconciled_months")
        suites = ["feeds", "portfolio", "cuts"]
        if db.execute("from reconciled_months limit 1"):
            suites.append("balances")
        if has_results(db):
            db.build("validate/judged_date", **parameters)
            keep_to_dates(db, [db.value("from judged_date")])
            suites.append("promises")
        for name in suites:
            db.build(f"validate/{name}", **parameters)
        if db.build("validate/contradictions", **parameters):
            suites.append("contradictions")
        window = {
            "since": snapshot.days_before_end(snapshot.settings.lookback_days),
            "until": snapshot.days_before_end(0),
        }
        _gate(snapshot, db, snapshot.run_id, snapshot.as_of, [*suites, "purchases"], **window)


@task(task_run_name="check results {snapshot.as_of}")
def validate_results(snapshot: Snapshot) -> None:
    """Check the result tables before they are published, with our suites and the user's."""
    with snapshot.connect() as db:
        db.parquet("recommendations", [snapshot.table("recommendations")])
        snapshot.supply_parts(db, "accounts")
        db.build("validate/results", near_limit=NEAR_LIMIT, **_parameters(snapshot))
        accounts = db.value("select count(*) from accounts")
        suites = ["results"]
        if snapshot.table("change_outcomes").exists():
            for name in (*tables.FOLLOWED, "change_forecasts"):
                db.parquet(name, [snapshot.table(name)])
            for name in ("applied_changes", "spend_lost"):
                db.build(f"validate/{name}", as_of=snapshot.as_of)
                suites.append(name)
        _gate(snapshot, db, snapshot.run_id, snapshot.as_of, suites, accounts=accounts)
    if snapshot.settings.extra_checks:
        _run_user_suites(snapshot)


@task(task_run_name="check the restatement of {snapshot.as_of}")
def validate_restatement(snapshot: Snapshot) -> int | None:
    """Check a date's new recommendations against the cuts that were sent from it.

    Returns how many have changed, unless the date is restated because its earlier ones were lost.
    """
    with snapshot.reading() as db:
        keep_to_dates(db, [snapshot.as_of])
        db.parquet("new_recommendations", [snapshot.table("recommendations")])
        earlier = [part.path for part in db.parts if (part.table, part.as_of) == ("recommendations", snapshot.as_of)]
        checksums = RunState(db).checksums(snapshot.home)
        changed = db.build("publish/differences") if all(is_whole(path, checksums) for path in earlier) else None
        if db.execute("from sent_changes where as_of = $as_of limit 1", as_of=snapshot.as_of):
            db.build("validate/restated_cuts", as_of=snapshot.as_of)
            _gate(snapshot, db, snapshot.run_id, snapshot.as_of, ["restated_cuts"])
    return changed


@task(task_run_name="repeat the findings of {as_of}")
def repeat_findings(job: Job, as_of: date, *suites: str) -> None:
    """Give again the warnings that these suites raised for a published date, since they last until they are settled."""
    with job.home.reading() as db:
        messages = db.execute(
            "select message from checks join portfolio_summary as summary using (run_id) "
            "where summary.as_of = $as_of and outcome = 'failed' and list_contains($suites, suite)",
            as_of=as_of,
            suites=suites,
        )
    for (message,) in messages:
        if not any(f'["{code}"]' in message for code in job.settings.accepted_doubts):
            warn(message)


@task(task_run_name="list the checks")
def report_checks(job: Job, run_id: int) -> None:
    """Leave the run's checks in Prefect as a table. Their messages stay out, since those can quote a cell."""
    if is_under_prefect():
        with job.home.run_state() as state:
            rows = sorted(map(attrgetter(*SHOWN_IN_PREFECT), state.runs.checks_of(run_id)))
        if checks := [dict(zip(SHOWN_IN_PREFECT, row, strict=True)) for row in rows]:
            with cosmetic():
                create_table_artifact(checks, "cardlimits-checks", description=f"The checks of run {run_id}")


def _run_user_suites(snapshot: Snapshot) -> None:
    from cardlimits.validation.suites import run_user_suite  # here, for the reason given in `_gate`

    with snapshot.connect() as db:
        for name in tables.DATED:
            db.parquet(name, [snapshot.table(name)])
            db.columns(name)  # which defines it now, since a user's query may name it
        supply_purchases(db, snapshot.row_files())
        db.build("state/load_summary")
        checks = []
        for suite in user_suites(snapshot.settings.extra_checks):
            db.define("checked", f"from {CHECKED_AS.get(suite.table, suite.table)}")
            checks += run_user_suite(db, suite, snapshot.run_id, snapshot.as_of)
    _act_on(snapshot, snapshot.run_id, checks)


def _parameters(snapshot: Snapshot) -> dict[str, Any]:
    return snapshot.settings.model_dump() | {"as_of": snapshot.as_of, "first_day": snapshot.first_day}


def _gate(job: Job, db: Database, run_id: int, as_of: date | None, suites: list[str], **parameters: Any) -> None:
    # Great Expectations takes seconds to import, and a run with nothing new does not need it.
    from cardlimits.validation.suites import run_suite

    checks = [check for name in suites for check in run_suite(db, name, run_id, as_of, **parameters)]
    _act_on(job, run_id, checks)


def _act_on(job: Job, run_id: int, checks: list[Check]) -> None:
    with job.home.editing() as state:
        state.runs.enter_checks(run_id, checks)
    blocking = [check.message for check in checks if check.message and check.severity == "block"]
    if blocking:
        raise InputError("\n".join([*blocking, "Nothing was published; any earlier results are unchanged."]))
    for check in checks:
        if check.message:
            warn(check.message)
