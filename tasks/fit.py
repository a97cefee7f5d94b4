"""Learning the forecast's parameters for the whole portfolio, and forecasting each account's spend."""

import json
from dataclasses import asdict, replace
from datetime import date, timedelta

import polars as pl
from pydantic import TypeAdapter

from cardlimits.model.forecast import calibration
from cardlimits.model.forecast.diagnostics import diagnose
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.tasks.base import task
from cardlimits.tasks.match import match_shard
from cardlimits.tasks.plan import earlier_snapshot
from cardlimits.tasks.prepare import measured_from, measuring_digest, prepare_shard
from cardlimits.warehouse.erasures import erasures
from cardlimits.warehouse.job import LAST_KEY, Snapshot
from cardlimits.warehouse.loads import digest
from cardlimits.warehouse.model_inputs import MOMENTS, ModelInputs, model_inputs_of, transactors
from cardlimits.warehouse.reuse import reuse_or_make
from cardlimits.warehouse.versions import input_hashes

CALIBRATION_ACCOUNTS = 4000  # some 35,000 past cycles, which put a 1% prediction within about 5% of itself
LIKELY_ENOUGH = 5000  # of today's accounts, to find that many a few weeks ago
KEPT = 36  # sets of parameters, for the months that a backtest or a simulation goes over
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
    with snapshot.home.reading() as db:
        key = digest(day, input_hashes(db, [day]), erasures(db).kept_from, measuring_digest(snapshot.settings))
        kept = db.execute(
            "select parameters from run_state.forecast_parameters where learnt_from = $key limit 1", key=key
        )
    if kept:
        [(text,)] = kept
        return TypeAdapter(ForecastParameters).validate_json(text)
    sample = _sample(snapshot) if day == snapshot.as_of else _earlier_sample(snapshot, day)
    forecast = calibration.learn(sample.purchases, sample.days, snapshot.settings.statement_days)
    with snapshot.home.editing() as db:
        db.execute(
            "delete from run_state.forecast_parameters "
            "where rowid <= (select max(rowid) - $kept from run_state.forecast_parameters)",
            kept=KEPT,
        )
        db.execute(
            "insert into run_state.forecast_parameters values ($key, $text)", key=key, text=json.dumps(asdict(forecast))
        )
    return forecast


@task(task_run_name="fit {snapshot.as_of} shard {shard}")
def fit_shard(snapshot: Snapshot, shard: int, forecast: ForecastParameters | None) -> None:
    """Fit and forecast each of a shard's transactors, unless only the policy or the rates have changed since."""
    key = digest(measured_from(snapshot), forecast and json.dumps(asdict(forecast)))
    reuse_or_make(
        snapshot, shard, ["fits"], key, lambda: snapshot.save("fits", shard, _fits(snapshot, shard, forecast))
    )


def _fits(snapshot: Snapshot, shard: int, forecast: ForecastParameters | None) -> pl.DataFrame:
    inputs = transactors(snapshot, shard)
    demand = inputs.demand(forecast)
    diagnostics = diagnose(inputs.purchases, inputs.paper_fit, inputs.settings.merge_minutes / 1440)
    moments = {f"forecast_{name}": getattr(demand, name) for name in MOMENTS}
    fits = pl.DataFrame(asdict(inputs.paper_fit) | diagnostics | moments)
    return fits.fill_nan(None).with_columns(inputs.rows["account_key"])


def _sample(known: Snapshot) -> ModelInputs:
    """The accounts with the lowest keys: a fair sample, and the same however they are sharded."""
    with known.connect() as db:
        known.supply_parts(db, "accounts", "purchases")
        return model_inputs_of(known, db, db.query("fit/calibration_sample", size=CALIBRATION_ACCOUNTS))


def _earlier_sample(snapshot: Snapshot, day: date) -> ModelInputs:
    """The sample as it was on an earlier day. Only about as many accounts as it needs are prepared for that day."""
    with snapshot.connect() as db:
        snapshot.supply_parts(db, "accounts")
        keys = db.query("fit/calibration_sample", size=LIKELY_ENOUGH)["account_key"]
    earlier, last_key = earlier_snapshot(snapshot, day), keys[-1] if len(keys) == LIKELY_ENOUGH else LAST_KEY
    while True:
        known = replace(earlier, last_key=last_key)
        for shard in known.shards:
            for each in known.shards_behind(shard):
                match_shard.fn(earlier, each)
            prepare_shard.fn(known, shard)
        sample = _sample(known)
        if len(sample.rows) == CALIBRATION_ACCOUNTS or last_key == LAST_KEY:
            return sample
        last_key = min(2 * last_key, LAST_KEY)


def _last_month_end(day: date) -> date:
    """The day itself, if it ends a month."""
    return (day + timedelta(1)).replace(day=1) - timedelta(1)
