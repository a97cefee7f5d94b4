"""Learning the forecast's settings for the whole portfolio. Each account's own fit is made with its limit."""

import json
from dataclasses import asdict
from datetime import date, timedelta

import polars as pl
from pydantic import TypeAdapter

from cardlimits.model.forecast import calibration
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.tasks.base import task
from cardlimits.tasks.match import match_shard
from cardlimits.tasks.plan import earlier_snapshot, settings_hash
from cardlimits.tasks.prepare import prepare_shard
from cardlimits.warehouse.erasures import erasures
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.loads import digest
from cardlimits.warehouse.model_inputs import model_inputs_of
from cardlimits.warehouse.versions import input_hashes

CALIBRATION_ACCOUNTS = 4000  # some 35,000 past cycles, which put a 1% prediction within about 5% of itself
KEPT = 36  # sets of parameters, for the months that a backtest or a simulation goes over
FIRST_WEEKS = timedelta(60)


@task(task_run_name="fit {snapshot.as_of}")
def fit_forecast(snapshot: Snapshot) -> ForecastParameters:
    """Learn the forecast's parameters from what was known at the last month's end.

    So they stay the same for a month, although no date depends on another's results. They are kept, and learnt again
    only if those rows or the settings change.
    """
    day = _last_month_end(snapshot.as_of)
    if snapshot.coverage.data_from is None or day < snapshot.coverage.data_from + FIRST_WEEKS:
        day = snapshot.as_of
    with snapshot.home.reading() as db:
        key = digest(day, input_hashes(db, [day]), erasures(db).kept_from, settings_hash(snapshot.settings))
        kept = db.execute(
            "select parameters from run_state.forecast_parameters where learnt_from = $key limit 1", key=key
        )
    if kept:
        [(text,)] = kept
        return TypeAdapter(ForecastParameters).validate_json(text)
    forecast = _learn(snapshot if day == snapshot.as_of else earlier_snapshot(snapshot, day))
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


def _learn(known: Snapshot) -> ForecastParameters:
    """From the accounts with the lowest keys: a fair sample, and the same however they are sharded."""
    samples, purchases = [], []
    with known.connect() as db:
        for shard in known.shards:
            if not known.part("accounts", shard).exists():
                for each in known.shards_behind(shard):
                    match_shard.fn(known, each)
                prepare_shard.fn(known, shard)
            db.parquet("accounts", [known.part("accounts", shard)])
            samples.append(db.query("fit/calibration_sample", size=CALIBRATION_ACCOUNTS))
            purchases.append(known.part("purchases", shard))
            if sum(map(len, samples)) >= CALIBRATION_ACCOUNTS:
                break
        db.parquet("purchases", purchases)
        inputs = model_inputs_of(known, db, pl.concat(samples).head(CALIBRATION_ACCOUNTS))
    return calibration.learn(inputs.purchases, inputs.days, known.settings.statement_days)


def _last_month_end(day: date) -> date:
    """The day itself, if it ends a month."""
    return (day + timedelta(1)).replace(day=1) - timedelta(1)
