"""A synthetic issuer that is sent a batch every month. It applies most changes, and slips on some."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
from card_ledger import Card, Ledger

from cardlimits.tasks.plan import date_range

START = datetime(2024, 1, 1)
DATES = date_range(date(2024, 7, 31), date(2024, 12, 31), "month")
# What the issuer does with the first cut of these cards. The last one's spend then soars.
SLIPS = {"C0": "mistypes", "C1": "ignores", "C2": "reverses", "C3": "corrects", "C4": "always ignores", "C5": "grows"}
GRANTS = re.search(r"(?s)```sql\n(create role.*?)```", (Path(__file__).parents[2] / "docs/dashboards.md").read_text())[
    1
]


@dataclass
class Loop:
    ledger: Ledger
    batches: list[pl.DataFrame] = field(default_factory=list)
    warnings: dict[date, str] = field(default_factory=dict)
    states: dict[date, dict] = field(default_factory=dict)  # of each account's first change, after each refresh


def cards(count):
    random, found = np.random.default_rng(5), []
    for number in range(count):
        name, size = f"C{number}", random.uniform(2000, 6000)
        attempts = [(START + timedelta(day), int(random.gamma(2, size / 2)) + 1) for day in random.uniform(0, 366, 200)]
        if SLIPS.get(name) == "grows":
            attempts += [
                (START + timedelta(day), int(random.uniform(0, 2 * size))) for day in random.uniform(220, 366, 1200)
            ]
            # Each in an hour and of an amount of its own, so that none looks like another's retry.
            hours = {when.replace(minute=0, second=0, microsecond=0): cents for when, cents in attempts}
            attempts = [(when, cents - cents % 2000 + n + 1) for n, (when, cents) in enumerate(sorted(hours.items()))]
        limit = 50_000 * round(size * (300 if name in SLIPS else random.uniform(90, 300)) / 50_000)
        found.append(Card(name, limit, number % 28 + 1, attempts))
    return found


def run_loop(bank, count, **settings):
    """Each month: refresh, send the cuts and the restorations, and let the issuer act on them five days later."""
    loop = Loop(Ledger(cards(count), START.date(), bank.extracts))
    ledger, settings = loop.ledger, settings | {"model": "paper", "lookback_days": 120}
    products = [{"account_id": name, "product": ["classic", "gold"][n % 2]} for n, name in enumerate(ledger.cards)]
    bank.deliver("accounts/products.csv", [row | {"effective_on": START.date()} for row in products])
    sets = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    for as_of, month_end in pairwise([*DATES, None]):
        ledger.run_until(as_of)
        ledger.report_balances()
        ledger.deliver()
        loop.warnings[as_of] = bank.refresh(**settings).err
        first = "select account_id, arg_min(state, batch_id) from change_outcomes group by all"
        loop.states[as_of] = dict(bank.query(first).rows())
        if month_end:
            ledger.run_until(as_of + timedelta(5))
            for options in ([], ["--restorations"]):
                with patch("cardlimits.tasks.changes.now", return_value=datetime.combine(as_of, START.time())):
                    summary = bank.changes("batch.csv", *options, *sets).out
                if "Nothing to send" not in summary:
                    loop.batches.append(pl.read_csv(bank.root / "batch.csv"))
                    _apply(ledger, loop.batches[-1])
            if as_of == DATES[1]:
                _think_again(ledger, loop.batches[0])
    return loop


def _apply(ledger, batch):
    for number, name, limit in batch.select("batch_id", "account_id", "new_limit").rows():
        slip = SLIPS.get(name)
        if slip != "always ignores" and (slip, number) != ("ignores", 1):
            is_mistyped = number == 1 and slip in ("mistypes", "corrects")
            ledger.set_limit(name, round(100 * limit) * (10 if is_mistyped else 1))


def _think_again(ledger, first_batch):
    for name, old, new in first_batch.select("account_id", "current_limit", "new_limit").rows():
        if SLIPS.get(name) in ("reverses", "corrects"):
            ledger.set_limit(name, round(100 * (old if SLIPS[name] == "reverses" else new)))
