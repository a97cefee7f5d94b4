"""What becomes of real cards when an issuer applies every cut, month after month, on an independent ledger.

    python benchmarks/acting.py FOLDER [key=value ...]

FOLDER holds Birmingham's workbooks in postings/, and their cardlimits.toml; see docs/backtest.md.
"""

import contextlib
import copy
import io
import math
import random
import sys
import tempfile
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
from card_ledger import Card, Ledger

from cardlimits.cli.history import export_table
from cardlimits.config.settings import Settings, load_settings
from cardlimits.console import say, tabulate
from cardlimits.flows import refresh
from cardlimits.tasks.plan import date_range
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job

FIRST_DAY = date(2015, 10, 1)
SEEDS = (1, 2, 3)
SCATTER = 0.5  # of the logarithm of starting limits, around six months' spend
Attempts = dict[str, list[tuple[datetime, int]]]


@dataclass(frozen=True)
class Outcome:
    cards: int
    late_declines: float  # the share of modelled cards with a decline in a month, over months 7 to 12
    late_declines_untouched: float  # the same with no action
    released: float
    cuts_a_card: float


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


def act(cards: list[Card], first_day: date, folder: Path, settings: Settings) -> Outcome:
    """A year of history, then a year of monthly cuts, beside the same cards left alone."""
    untouched = Ledger(copy.deepcopy(cards), first_day, None)
    ledger, home = Ledger(cards, first_day, folder / "extracts"), folder / "warehouse"
    start = first_day.replace(year=first_day.year + 1) - timedelta(1)
    dates = date_range(start, start + timedelta(366), "month")
    untouched.run_until(max(dates))
    cuts, modelled, late_months = 0, set(), []
    for month, (as_of, month_end) in enumerate(pairwise(dates), 1):
        ledger.run_until(as_of)
        ledger.deliver()
        refresh.fn(ledger.extracts, home, settings)
        rows = pl.read_parquet(home / "results/latest_recommendations.parquet").filter(segment="transactor")
        for name, limit in rows.filter(action="decrease").select("account_id", "recommended_limit").rows():
            ledger.set_limit(name, int(100 * limit))
            cuts += 1
        modelled.update(rows["account_id"])
        if month >= 7:
            late_months += [(name, as_of, month_end) for name in rows["account_id"]]
    ledger.run_until(max(dates))

    def declines(books: Ledger) -> float:
        declined = [
            any(after < day <= end for day in books.cards[name].declined_on) for name, after, end in late_months
        ]
        return sum(declined) / len(declined)

    def exposure(books: Ledger) -> int:
        return sum(books.cards[name].limit for name in modelled)

    return Outcome(
        cards=len(modelled),
        late_declines=declines(ledger),
        late_declines_untouched=declines(untouched),
        released=1 - exposure(ledger) / exposure(untouched),
        cuts_a_card=cuts / len(modelled),
    )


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


def main() -> None:
    source, *assignments = sys.argv[1:]
    settings, rows = load_settings(None, assignments), []
    with contextlib.redirect_stderr(io.StringIO()):
        attempts = real_attempts(Path(source))
        for seed, scatter in [*((seed, SCATTER) for seed in SEEDS), (1, 0.0)]:
            with tempfile.TemporaryDirectory() as folder:
                got = act(starting_cards(attempts, FIRST_DAY, seed, scatter), FIRST_DAY, Path(folder), settings)
            shares = f"{got.late_declines_untouched:.2%}", f"{got.late_declines:.2%}", f"{got.released:.1%}"
            rows.append([scatter, seed, got.cards, *shares, f"{got.cuts_a_card:.2f}"])
    header = ["Scatter", "Seed", "Cards", "Declines, no action", "With cuts", "Exposure released", "Cuts a card"]
    say(tabulate("Twelve monthly refreshes on Birmingham's cards; declines are for months 7-12", header, rows))


if __name__ == "__main__":
    main()
