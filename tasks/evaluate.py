"""Comparing a trial's arms: what became of each participant, and the effects and warnings that follow."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from cardlimits.engine import Floats
from cardlimits.errors import InputError
from cardlimits.model.evaluation.trial import Effect, Trial
from cardlimits.tasks.base import task
from cardlimits.tasks.shard_history import open_shard
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.model_inputs import economics_of

WORTH_DETECTING = {"spend": 0.03, "closures": 0.01}
SURPRISING_ERRORS = 3  # standard errors between the arms that chance gives once in 370 trials
SMALLEST_CUT = 0.02  # a response cannot be scaled up from less
FEW_UNITS = 30
APPLIED_SHARE = 0.8  # of the proposed cuts, below which the effects are too diluted


@dataclass(frozen=True)
class Design:
    """A trial's first day, and the share of accounts held out."""

    since: date
    holdout_share: float  # as it was on that date


@task(task_run_name="evaluate shard {shard}")
def evaluate_shard(later: Snapshot, shard: int, design: Design) -> None:
    """Measure the outcomes of a shard's participants, before and after the trial began."""
    settings, days = later.settings, (later.as_of - design.since).days
    with open_shard(later, shard) as db:
        db.parquet("participants", [later.table("participants")])
        db.write(
            "evaluate/trial_outcomes",
            later.part("trial_outcomes", shard),
            trial_start=design.since,
            start=later.days_before_end(days),
            earlier_start=later.days_before_end(settings.lookback_days),
        )


@task(task_run_name="list participants since {since}")
def list_participants(later: Snapshot, since: date) -> Design:
    """List the accounts that were proposed a cut on the trial's first day, with their arms."""
    with later.home.reading(results=True) as db:
        db.write("evaluate/participants", later.table("participants"), trial_start=since)
        share = db.value(
            "select settings ->> 'holdout_share' from portfolio_summary join runs using (run_id) "
            "where portfolio_summary.as_of = $since",
            since=since,
        )
    return Design(since, float(share))


@task(task_run_name="estimate effects")
def evaluate_trial(later: Snapshot, design: Design) -> pl.DataFrame:
    """Estimate the effect of the cuts on each outcome, by intention to treat."""
    accounts = pl.concat([later.read("trial_outcomes", shard) for shard in later.shards]).sort("account_id")
    trial = _trial(accounts, design)
    settings, days = later.settings, (later.as_of - design.since).days
    cycles = days / settings.statement_days

    def column(name: str) -> Floats:
        return accounts[name].cast(pl.Float64).to_numpy()

    spend, closed = column("spend") / cycles, column("is_closed")
    declines = column("declined_cycles") / cycles
    # The response is in what was measured, so none is added to it.
    profit = economics_of(settings, accounts).profit(spend, column("limit_days") / days, declines)
    profit -= settings.closure_cost * closed / cycles
    spend_effect = trial.share_changed(spend)
    if spend_effect is None:
        raise InputError(f"One arm has spent nothing since {design.since}. Evaluate the trial when it has run longer.")
    closures = trial.difference_of_rates(closed)

    # Responses are for a share of limit cut, so they are scaled by what was really cut, and for how long.
    starting = column("starting_limit")
    depth = np.maximum(1 - column("lowest_limit") / starting, 0)
    mean_limit = np.divide(
        column("limit_days"), column("days_open"), out=starting.copy(), where=column("days_open") > 0
    )
    cut_by_spend, cut = trial.gap(1 - mean_limit / starting, by_spend=True), trial.gap(1 - mean_limit / starting)
    lost_to_closures = trial.gap(1 - column("days_open") / days, by_spend=True)
    implied = {}
    if min(cut, cut_by_spend) >= SMALLEST_CUT:
        implied["spend"] = (1 - (1 + spend_effect.estimate) / (1 - lost_to_closures)) / cut_by_spend
        implied["closures"] = closures.estimate * 365 / days / cut

    effects: dict[str, tuple[Effect, Floats]] = {
        "spend": (spend_effect, spend),
        "closures": (closures, closed),
        "declines": (trial.difference_of_rates(declines), declines),
        "profit": (trial.difference(profit), profit),
    }
    needed = {name: effects[name][0].size_needed(len(accounts), size) for name, size in WORTH_DETECTING.items()}
    warnings = _warnings(trial, design, accounts, was_cut=depth > 0)
    if cycles < 1:
        warnings.append(f"The trial has run for only {days} day(s), and customers take months to respond.")
    if _units(trial) < FEW_UNITS or (not spend_effect.is_clear and needed["spend"] > len(accounts)):
        enough = max(needed["spend"], 4 * FEW_UNITS)
        warnings.append(
            f"The trial is too small to tell a 3% change in spend from none. That takes about {enough:,} accounts "
            f"proposed for a cut, and it has {len(accounts):,}."
        )
    rows = [
        {
            "since": design.since,
            "outcome": name,
            "effect": round(effect.estimate, 8),
            "low": round(effect.low, 8),
            "high": round(effect.high, 8),
            "holdout_level": round(float(values[~trial.is_treated].mean()), 8),
            "implied_response": round(implied[name], 6) if name in implied else None,
            "accounts_needed": needed.get(name),
            "treated": int(trial.is_treated.sum()),
            "held_out": int((~trial.is_treated).sum()),
            "cuts_applied": int((depth[trial.is_treated] > 0).sum()),
            "last_day": later.as_of,
            "run_id": later.run_id,
            "warnings": "\n".join(warnings) or None,
        }
        for name, (effect, values) in effects.items()
    ]
    return pl.DataFrame(rows)


def _trial(accounts: pl.DataFrame, design: Design) -> Trial:
    units = accounts.select(pl.struct("holdout_unit", "is_treated").rank("dense").cast(pl.Int64) - 1).to_series()
    trial = Trial(
        is_treated=accounts["is_treated"].to_numpy(),
        unit=units.to_numpy(),
        earlier_spend=accounts["earlier_spend"].to_numpy(),
        other_covariates=accounts.select("forecast_spend", "starting_limit").to_numpy(),
    )
    if _units(trial) < 2:
        raise InputError(
            f"The trial of {design.since} is too small to tell anything: {trial.is_treated.sum():,} treated and "
            f"{(~trial.is_treated).sum():,} held-out account(s) were proposed for a cut. It takes some thousands in "
            "each arm to detect a 3% change in spend."
        )
    return trial


def _units(trial: Trial) -> int:
    """In the smaller arm."""
    return min(len(np.unique(trial.unit[arm])) for arm in (trial.is_treated, ~trial.is_treated))


def _warnings(trial: Trial, design: Design, accounts: pl.DataFrame, was_cut: np.ndarray) -> list[str]:
    warnings, treated, share = [], trial.is_treated, design.holdout_share
    units, held_out = len(np.unique(trial.unit)), len(np.unique(trial.unit[~treated]))
    if abs(held_out - share * units) > SURPRISING_ERRORS * np.sqrt(units * share * (1 - share)):
        warnings.append(
            f"The arms are unbalanced: {held_out / units:.1%} of customers are held out, where holdout_share is "
            f"{share:g}. Earlier cuts to the treated arm would do that; evaluate from the trial's first date."
        )
    if trial.imbalance() > SURPRISING_ERRORS:
        warnings.append("The arms are unbalanced: their earlier spend differs by more than chance explains.")
    if was_cut[~treated].any():
        warnings.append(
            f"The holdout is contaminated: {was_cut[~treated].sum():,} of its {(~treated).sum():,} accounts had their "
            "limit cut, which shrinks every effect."
        )
    if reassigned := accounts["was_reassigned"].sum():
        warnings.append(
            f"The arms are contaminated: {reassigned:,} account(s) have another arm, or none, on a later date. "
            "Keep holdout_share and holdout_seed as they were until the trial ends."
        )
    if was_cut[treated].mean() < APPLIED_SHARE:
        warnings.append(
            f"Only {was_cut[treated].sum():,} of {treated.sum():,} proposed cuts show in the extracts, which shrinks "
            "every effect. Check that they were applied, and that accounts/ has the new limits."
        )
    return warnings
