"""Learning the forecast's parameters for the whole portfolio, and forecasting each account's spend."""

import json
from dataclasses import asdict, replace
from datetime import date, datetime, timedelta

import polars as pl
from pydantic import TypeAdapter

from cardlimits.config.settings import Settings
from cardlimits.model.forecast import calibration
from cardlimits.model.forecast.diagnostics import diagnose
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.model.forecast.paper_fit import fit
from cardlimits.tasks.base import task
from cardlimits.tasks.plan import snapshot_of
from cardlimits.tasks.prepare import match_here, prepare_shard
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import LAST_KEY, Snapshot
from cardlimits.warehouse.kept import canonical, code_digest, digest, inputs_behind
from cardlimits.warehouse.model_inputs import MOMENTS, ModelInputs, forecast_of, purchases_of, within_range
from cardlimits.warehouse.results import input_hashes
from cardlimits.warehouse.sql_files import python_step, step

CALIBRATION_ACCOUNTS = 4000  # some 35,000 past cycles, which put a 1% prediction within about 5% of itself
LIKELY_ENOUGH = 5000  # of today's accounts, to find that many a few weeks ago
FIRST_WEEKS = timedelta(60)


@task(task_run_name="fit {snapshot.as_of}")
def fit_forecast(snapshot: Snapshot) -> ForecastParameters:
    """Learn the forecast's parameters from what was known at the last month's end.

    So they stay the same for a month, although no date depends on another's results. They are kept, and learnt again
    only if those rows, or the settings that measure them, change.
    """
    day = _last_month_end(snapshot.as_of)
    if snapshot.coverage.data_from is None or day < snapshot.coverage.data_from + FIRST_WEEKS:
        day = snapshot.as_of
    with snapshot.home.run_state() as state:
        kept_from = state.erasures.entered().kept_from
        key = digest(day, input_hashes(state.db, [day]), kept_from, _measuring_digest(snapshot.settings))
        if kept := state.forecast_parameters(key):
            return TypeAdapter(ForecastParameters).validate_json(kept)
    sample = _sample(snapshot) if day == snapshot.as_of else _earlier_sample(snapshot, day)
    forecast = calibration.learn(sample.purchases, sample.days, snapshot.settings.statement_days)
    with snapshot.home.editing() as state:
        state.keep_forecast_parameters(key, json.dumps(asdict(forecast)))
    return forecast


@task(task_run_name="fit {snapshot.as_of} shard {shard}")
def fit_shard(snapshot: Snapshot, shard: int, forecast: ForecastParameters | None) -> None:
    """Fit and forecast each of a shard's transactors, unless only the policy or the rates have changed since."""
    with snapshot.open(shard) as db:
        for name in ("measured_accounts", "purchases"):
            db.parquet(name, [snapshot.part(name, shard)])
        db.parameters |= {"forecast": forecast, "aged_at": snapshot.days_before_end(0)}
        db.build("fit/fits")


@python_step("Key: account_key. Kept: by date. Inputs: fit/purchase_arrays, prepare/accounts/measured_accounts")
def fits(
    db: Database, forecast: ForecastParameters | None, statement_days: int, merge_minutes: float, aged_at: datetime
) -> str:
    """One row for each transactor that the engine can price: the paper's fit, its diagnostics and the forecast."""
    rows = db.select("select account_key, cover_days from measured_accounts where segment = 'transactor' order by all")
    rows, purchases = within_range(rows, purchases_of(db, rows, aged_at))
    paper_fit, days = fit(purchases), rows["cover_days"].cast(pl.Float64).to_numpy()
    demand = forecast_of(purchases, forecast, days, statement_days) if forecast else paper_fit.demand(days)
    moments = {f"forecast_{name}": getattr(demand, name) for name in MOMENTS}
    fitted = pl.DataFrame(asdict(paper_fit) | diagnose(purchases, paper_fit, merge_minutes / 1440) | moments)
    db.frame("fitted", fitted.fill_nan(None).with_columns(rows["account_key"]))
    return "from fitted"


def _measuring_digest(settings: Settings) -> str:
    """A digest of the code and the settings that turn stored rows into purchases and measured accounts."""
    steps = [each for each in inputs_behind("prepare/accounts/measured_accounts") if "/" in each]
    binds = {name for each in steps for name in step(each).binds}
    bound = {name: value for name, value in settings.bound_values.items() if name in binds}
    return digest(code_digest(), canonical([bound, settings.response_outcomes, settings.statuses]))


def _sample(known: Snapshot) -> ModelInputs:
    """The accounts with the lowest keys: a fair sample, and the same however they are sharded."""
    with known.connect() as db:
        known.supply_parts(db, "accounts", "purchases")
        rows = db.query("fit/calibration_sample", size=CALIBRATION_ACCOUNTS)
        return ModelInputs(known.settings, known.as_of, rows, purchases_of(db, rows, known.days_before_end(0)))


def _earlier_sample(snapshot: Snapshot, day: date) -> ModelInputs:
    """The sample as it was on an earlier day. Only about as many accounts as it needs are prepared for that day."""
    with snapshot.connect() as db:
        snapshot.supply_parts(db, "accounts")
        keys = db.query("fit/calibration_sample", size=LIKELY_ENOUGH)["account_key"]
    earlier = snapshot_of(snapshot, snapshot.run_id, day, snapshot.loads, snapshot.key_ranges)
    last_key = keys[-1] if len(keys) == LIKELY_ENOUGH else LAST_KEY
    match_here(earlier)
    while True:
        known = replace(earlier, last_key=last_key)
        for shard in known.shards:
            prepare_shard.fn(known, shard)
        sample = _sample(known)
        if len(sample.rows) == CALIBRATION_ACCOUNTS or last_key == LAST_KEY:
            return sample
        last_key = min(2 * last_key, LAST_KEY)


def _last_month_end(day: date) -> date:
    """The day itself, if it ends a month."""
    return (day + timedelta(1)).replace(day=1) - timedelta(1)
