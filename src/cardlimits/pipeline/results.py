"""Assembling the shards into a date's result tables, and publishing them."""

import json
from dataclasses import asdict

from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.model.forecast import Tuning
from cardlimits.model.purchases import DORMANT_DAYS
from cardlimits.pipeline.dates import settings_hash
from cardlimits.pipeline.job import Job, Snapshot
from cardlimits.pipeline.match import months
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import now
from cardlimits.warehouse.publish import new_edition, published_load
from cardlimits.warehouse.runs import Run

DATED_TABLES = ("recommendations", "account_fits", "frontier", "match_summary", "portfolio_summary")


def assemble(snapshot: Snapshot, tuning: Tuning | None, shadow_price: float) -> None:
    settings = snapshot.settings
    assumed = not (snapshot.coverage["has_payments"] or snapshot.coverage["has_interest"])
    with snapshot.connect() as db:
        snapshot.view_parts(db, "accounts", "outcomes", "priced", "fits", "frontier_parts")
        db.view("results/match_rate")
        notes = _notes(db, snapshot, tuning, assumed)
        parameters = settings.model_dump() | {
            "as_of": snapshot.as_of,
            "run_id": snapshot.run_id,
            "dormant_days": DORMANT_DAYS,
            "transactors_assumed": assumed,
            "shadow_price": shadow_price,
            "model_settings": tuning and json.dumps(asdict(tuning)),
            "notes": " ".join(notes) or None,
        }
        for name in DATED_TABLES:
            db.write(f"results/{name}", snapshot.table(name), **parameters)
            db.parquet(name, [snapshot.table(name)])
    for note in notes:
        warn(note)


def publish_date(snapshot: Snapshot, run: Run) -> None:
    sources = {
        "loads": list(snapshot.load_names.items()),
        "settled": [month.file("settled", shard).name for month in months(snapshot) for shard in snapshot.shards],
    }
    (snapshot.folder / "sources.json").write_text(json.dumps(sources))
    with new_edition(snapshot.home, snapshot.settings.memory_limit_mb) as db:
        for name in DATED_TABLES:
            db.parquet("fresh", [snapshot.table(name)])
            db.execute(f"delete from {name} where as_of = $as_of", as_of=snapshot.as_of)
            db.execute(f"insert into {name} by name from fresh")
        db.execute("delete from published_dates where as_of = $as_of", as_of=snapshot.as_of)
        hashes = {"input_hash": run.input_hash, "settings_hash": settings_hash(snapshot.settings)}
        db.insert("published_dates", [{"as_of": snapshot.as_of, "published_at": now(), **hashes}])
        _mark_published(db, run)


def publish_backtest(job: Job, run: Run, snapshots: list[Snapshot]) -> None:
    with new_edition(job.home, job.settings.memory_limit_mb) as db:
        db.parquet("replays", [each.part("replays", shard) for each in snapshots for shard in each.shards])
        if not db.create("results/backtest", "replayed", run_id=run.run_id):
            raise InputError(
                "No account could be replayed: on these dates none was a transactor with a cycle and a payment lag "
                "of later data. Choose other dates."
            )
        db.execute("delete from backtest where as_of in (select as_of from replayed)")
        db.execute("insert into backtest by name from replayed")
        _mark_published(db, run)


def publish_loads(job: Job, run: Run) -> None:
    """When files arrived but no date needs computing, dashboards still learn of them and of stale dates."""
    with job.home.reading() as db:
        unpublished = db.execute("from ledger.loads where status = 'loaded' and load_id > $id", id=published_load(db))
    if unpublished and job.home.results_file.exists():
        with new_edition(job.home, job.settings.memory_limit_mb) as db:
            db.insert("runs", [run.row()])


def _mark_published(db: Database, run: Run) -> None:
    run.status = "published"
    db.insert("runs", [run.row()])


def _notes(db: Database, snapshot: Snapshot, tuning: Tuning | None, assumed: bool) -> list[str]:
    settings = snapshot.settings
    [(modelled, exposure)] = db.execute("select count(*), coalesce(sum(recommended_limit), 0) from priced")
    budget = settings.exposure_budget
    notes = {
        "The extracts hold no payments and no interest, so accounts are assumed to be transactors.": assumed,
        "There is too little history to calibrate on, so the forecast uses cautious defaults.": (
            modelled and tuning and not tuning.cycles_learnt_from
        ),
        "Interchange does not exceed the funding rate, so no limit is profitable and current limits are kept.": (
            settings.economics.ratio >= 1
        ),
        f"Limits cover only spend in these categories: {', '.join(settings.categories)}.": settings.merchant_codes,
        f"The exposure budget of {budget or 0:,.0f} is infeasible: the guardrails need {exposure:,.0f}. "
        "The frontier table shows what a looser decline cap would release.": (
            budget is not None and exposure > budget + 0.005
        ),
    }
    return [note for note, applies in notes.items() if applies]
