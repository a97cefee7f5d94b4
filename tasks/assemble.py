"""Assembling the shards into a date's result tables."""

import json
from dataclasses import asdict

from cardlimits.config.settings import Settings
from cardlimits.console import warn
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.forecast.purchases import DORMANT_DAYS
from cardlimits.model.policy.guardrails import LEAVE_ALONE, Constraint
from cardlimits.model.policy.reasons import ReasonCode
from cardlimits.report.rates import portfolio_rates_caveat
from cardlimits.tasks.base import task
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import ROW_FILE, Database
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.manifest import BY_DATE


@task(task_run_name="assemble {snapshot.as_of} shard {shard}")
def assemble_shard(snapshot: Snapshot, shard: int) -> None:
    """Join a shard's outputs into its rows of the tables that have one for each account."""
    with snapshot.open(shard) as db:
        for name in ("accounts", "priced", "unforecast", "fits"):
            db.parquet(name, [snapshot.part(name, shard)])
        snapshot.supply_lines(db)
        _supply_values(db, snapshot)
        for name in BY_DATE:
            db.write(f"assemble/{name}", snapshot.part(name, shard))


@task(task_run_name="assemble {snapshot.as_of}")
def assemble_results(snapshot: Snapshot, forecast: ForecastParameters | None, shadow_price: float) -> None:
    """Put the shards together into the date's result tables, ready to be checked."""
    with snapshot.connect() as db:
        snapshot.supply_parts(db, "accounts", "outcomes", "reconciled_months", "overrides", "priced", "unforecast")
        snapshot.supply_parts(db, "frontier_parts", *BY_DATE)
        _supply_values(db, snapshot)
        notes = _notes(db, snapshot, forecast, db.parameters["transactors_assumed"])
        db.parameters |= {
            "shadow_price": shadow_price,
            "model_settings": json.dumps(asdict(forecast)) if forecast else None,
            "notes": " ".join(filter(None, [*notes, portfolio_rates_caveat(snapshot)])) or None,
        }
        db.define("decisions", db.sql("assemble/decisions"))  # as a view, since only a few columns are summed
        for name in tables.DATED:
            if name in BY_DATE:
                statement = f"copy (from {name} order by columns('^(account|card)_id$')) to $file ({ROW_FILE})"
                db.execute(statement, file=str(snapshot.table(name)))
            else:
                db.write(f"assemble/{name}", snapshot.table(name))
                db.parquet(name, [snapshot.table(name)])
    for note in notes:
        warn(note)


def _supply_values(db: Database, snapshot: Snapshot) -> None:
    settings = snapshot.settings
    supply_words(db, settings)
    db.parameters |= settings.model_dump() | {
        "as_of": snapshot.as_of,
        "run_id": snapshot.run_id,
        "transactors_assumed": not (snapshot.coverage.has_payments or snapshot.coverage.has_interest),
        "counted_categories": ", ".join(settings.categories) if settings.merchant_codes else None,
    }


def supply_words(db: Database, settings: Settings) -> None:
    """Supply each constraint's and reason code's words, with the settings filled in."""
    values = settings.in_words | {"dormant_days": DORMANT_DAYS}

    def filled(*templates: str) -> list[str | None]:
        return [each.format_map(values) or None for each in templates]

    rules = [(each.value, each in LEAVE_ALONE, *filled(each.record.ground, each.record.cause)) for each in Constraint]
    db.lookup("constraints", "code varchar, leaves_alone boolean, ground varchar, cause varchar", rules)
    reasons = [(each.value, *filled(each.cause, each.notice)) for each in ReasonCode]
    db.lookup("reason_codes", "code varchar, cause varchar, notice varchar", reasons)


def _notes(db: Database, snapshot: Snapshot, forecast: ForecastParameters | None, assumed: bool) -> list[str]:
    settings = snapshot.settings
    [(modelled, exposure)] = db.execute("select count(*), coalesce(sum(recommended_limit), 0) from priced")
    hopeless = db.value("select count(*) from priced where binding_constraint = 'unprofitable'")
    notes = []
    unstated = "from accounts where pays_in_full is null and segment != 'closed' limit 1"
    if assumed and db.execute(unstated):
        notes.append("The extracts hold no payments and no interest, so accounts are assumed to be transactors.")
    if snapshot.coverage.are_credits_payments:
        notes.append("The postings have no kinds, so large credits are taken for payments. Map kind if you can.")
    if unproven := db.value("select count(*) from accounts where is_unproven and segment = 'transactor'"):
        notes.append(
            f"{unproven:,} account(s) are assumed to be transactors, though no payment of theirs equals a bill. "
            "Label interest under [kinds], so that revolvers cannot hide among them."
        )
    if unknown := db.value("select count(*) from accounts where standing = 'unknown'"):
        notes.append(
            f"{unknown:,} account(s) have a status that is in none of open_statuses, hold_statuses and "
            "closed_statuses, so their limits are not cut. Add each status to its list."
        )
    if lost := db.value("select count(*) from overrides anti join accounts using (account_key)"):
        notes.append(f"no_change_until names {lost:,} account(s) that are in no other file. Check their ids.")
    if modelled and forecast and not forecast.cycles_learnt_from:
        notes.append("There is too little history to calibrate on, so the forecast uses cautious defaults.")
    if hopeless:
        notes.append(
            f"For {hopeless:,} account(s) interchange does not cover funding until the bill is paid, so no limit is "
            "profitable and current limits are kept."
        )
    if stuck := db.value("select count(*) from priced where binding_constraint = 'no_offer_in_range'"):
        notes.append(f"{stuck:,} account(s) are left alone: no offer lies between their min_limit and max_limit.")
    if settings.merchant_codes:
        notes.append(f"Limits cover only spend whose mcc column says: {', '.join(settings.categories)}.")
    undated = db.value("select count(current_limit) from accounts where segment = 'transactor' and not has_dated_limit")
    if undated and settings.cooling_off_days:
        notes.append(
            f"The limits of {undated:,} transactor(s) have no dates, so a recent change cannot be seen and they could "
            "be cut again too soon. Add effective_on to accounts/, and keep its earlier rows."
        )
    if settings.min_cut_share > settings.max_cut_share > 0:
        notes.append("min_cut_share is above max_cut_share, so no limit can be cut.")
    budget = settings.exposure_budget
    if budget is not None and exposure > budget + 0.005:
        notes.append(
            f"The exposure budget of {budget:,.0f} is infeasible: the guardrails need {exposure:,.0f}. "
            "The frontier table shows what a looser decline cap would release."
        )
    return notes
