"""The three gates: on the loaded files, on the purchases and accounts, and on the results."""

import json
from datetime import date
from typing import Any

from cardlimits.config.settings import stored_settings
from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.ingest.quality.feed_checks import in_words, standing_doubts
from cardlimits.tasks.plan import CHANGE_NO_RESULT
from cardlimits.validation.user_suites import user_suites
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database, sql_text
from cardlimits.warehouse.decisions import view_purchases
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.runs import Check
from cardlimits.warehouse.versions import has_results, published_load


def compare_settings(job: Job, run_id: int) -> None:
    """Warn if the settings that affect results are not those of the last published run."""
    with job.home.reading() as db:
        statement = "select settings from runs where run_id = (select max(run_id) from portfolio_summary)"
        for (text,) in db.execute(statement) if has_results(db) else []:
            then, now = (each.model_dump(exclude=CHANGE_NO_RESULT) for each in (stored_settings(text), job.settings))
            changes = {
                f"{name} was {_shown(then[name])}, and is now {_shown(now[name])}"
                for name in now
                if then[name] != now[name]
            }
            if changes:
                db.lookup("settings", "subject varchar, is_same boolean", {"\n  ".join(sorted(changes)): False})
                _gate(job, db, run_id, None, ["settings"])


def _shown(value: object) -> str:
    return "unset" if value in (None, {}) else json.dumps(value, ensure_ascii=False)


def validate_loads(job: Job, run_id: int) -> None:
    with job.home.reading() as db:
        suites = ["new_loads"] if db.create("validate/new_loads", published_load=published_load(db)) else []
        if doubts := standing_doubts(job, db):
            db.lookup(
                "raised", "subject varchar, is_blocking boolean", {in_words(each): each.blocks for each in doubts}
            )
            db.execute("create temp table doubts as select *, not is_blocking as is_tolerated from raised")
            suites.append("doubts")
        if suites:
            _gate(job, db, run_id, None, suites)


def validate_inputs(snapshot: Snapshot) -> None:
    parameters = _parameters(snapshot)
    with snapshot.connect() as db:
        db.attach(snapshot.home.state_file, "run_state")
        snapshot.view_parts(db, "accounts", "purchases", "outcomes")
        db.view("assemble/match_rate")
        suites = ["feeds", "portfolio", "cuts"]
        if snapshot.home.results_file.exists():
            db.attach(snapshot.home.results_file.resolve(), "results")
            suites.append("promises")
        for name in suites:
            db.create(f"validate/{name}", **parameters)
        window = {
            "since": snapshot.days_before_end(snapshot.settings.lookback_days),
            "until": snapshot.days_before_end(0),
        }
        _gate(snapshot, db, snapshot.run_id, snapshot.as_of, [*suites, "purchases"], **window)


def validate_results(snapshot: Snapshot) -> None:
    from cardlimits.model.policy.recommend import lasting_margin  # here, for the reason given in `_gate`

    with snapshot.connect() as db:
        db.parquet("recommendations", [snapshot.table("recommendations")])
        snapshot.view_parts(db, "accounts")
        margin = lasting_margin(snapshot.settings.cooling_off_days)
        db.create("validate/results", lasting_margin=margin, **_parameters(snapshot))
        accounts = db.value("select count(*) from accounts")
        _gate(snapshot, db, snapshot.run_id, snapshot.as_of, ["results"], accounts=accounts)
    if snapshot.settings.extra_checks:
        _run_user_suites(snapshot)


def _run_user_suites(snapshot: Snapshot) -> None:
    from cardlimits.validation.suites import run_user_suite  # here, for the reason given in `_gate`

    with snapshot.connect() as db:
        db.attach(snapshot.home.state_file, "run_state")
        for name in tables.DATED:
            db.parquet(name, [snapshot.table(name)])
        view_purchases(db, snapshot.folder)
        db.define("loads", sql_text("state/loads"))
        checks = []
        for suite in user_suites(snapshot.settings.extra_checks):
            db.define("checked", "from exported_purchases" if suite.table == "purchases" else f"from {suite.table}")
            checks += run_user_suite(db, suite, snapshot.run_id, snapshot.as_of)
    _act_on(snapshot, snapshot.run_id, checks)


def _parameters(snapshot: Snapshot) -> dict[str, Any]:
    return snapshot.settings.model_dump() | {"as_of": snapshot.as_of, "first_day": snapshot.first_day}


def _gate(job: Job, db: Database, run_id: int, as_of: date | None, suites: list[str], **parameters: Any) -> None:
    # Imported here: it takes seconds, and a run with nothing new does not need it.
    from cardlimits.validation.suites import run_suite

    checks = [check for name in suites for check in run_suite(db, name, run_id, as_of, **parameters)]
    _act_on(job, run_id, checks)


def _act_on(job: Job, run_id: int, checks: list[Check]) -> None:
    with job.home.editing() as db:
        db.execute(
            "delete from run_state.checks where run_id = $id and list_contains($suites, suite)",
            id=run_id,
            suites=[check.suite for check in checks],
        )
        db.insert("run_state.checks", checks)
    blocking = [check.message for check in checks if check.message and check.severity == "block"]
    if blocking:
        raise InputError("\n".join([*blocking, "Nothing was published; any earlier results are unchanged."]))
    for check in checks:
        if check.message:
            warn(check.message)
