"""Real purchases as cards for the ledger, with synthetic starting limits."""

import math
import random
import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from card_ledger import Card

from cardlimits.cli.history import export_table
from cardlimits.config.loading import load_settings
from cardlimits.config.settings import Settings
from cardlimits.flows import refresh
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job

FIRST_DAY = date(2015, 10, 1)
SCATTER = 0.5  # of the logarithm of starting limits, around six months' spend
Attempts = dict[str, list[tuple[datetime, int]]]


def starting_cards(
    attempts: Attempts, first_day: date, seed: int, scatter: float, days: int = 365, fewest: int = 20
) -> list[Card]:
    """Those with `fewest` purchases in `days`. A limit is about six months' spend, over 1.3 times the peak."""
    draw, cards = random.Random(seed), []
    for name, own in sorted(attempts.items()):
        history = [
            ((when.date() - first_day).days, cents) for when, cents in own if (when.date() - first_day).days < days
        ]
        if len(history) < fewest:
            continue
        daily = np.bincount([day for day, _ in history], [cents for _, cents in history], days)
        busiest = np.convolve(daily, np.ones(55)).max()
        days_in_use = max(days - min(day for day, _ in history), 30)
        limit = max(daily.sum() / days_in_use * 365 / 2 * draw.lognormvariate(0, scatter), 1.3 * busiest)
        cards.append(Card(name, math.ceil(limit / 50_000) * 50_000, draw.randint(1, 28), own))
    return cards


def real_attempts(source: Path) -> Attempts:
    with tempfile.TemporaryDirectory() as folder:
        home, exported = Path(folder, "warehouse"), Path(folder, "purchases.parquet")
        config = next(source.glob("cardlimits.toml"), None)
        refresh.fn(source, home, load_settings(config, ["lookback_days=1000", "model=paper"]))
        export_table(Job(Home(home), Settings()), "purchases", None, exported)
        purchases = pl.read_parquet(exported).filter(pl.col("purchased_at") >= FIRST_DAY)
    # The cards' numbers are replaced, since the ledger's files are no place for them.
    return {
        f"C{number}": [(when + timedelta(hours=12), int(100 * amount)) for _, when, amount in own.rows()]
        for number, own in enumerate(purchases.partition_by("account_id"))
    }
