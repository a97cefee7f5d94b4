"""Whether a predicted 2% holds for accounts with few purchases: python benchmarks/light_users.py FOLDER

FOLDER holds Birmingham's cards or the households; see docs/backtest.md. On dates 30 days apart, the forecast is learnt
from the 360 days before. Each active account's limit for a 2% chance of a decline is then set beside its later spend.
"""

import contextlib
import io
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
from real_cards import Attempts, real_attempts

from cardlimits.console import say, tabulate
from cardlimits.engine.curves import curves
from cardlimits.model.forecast.calibration import learn
from cardlimits.model.forecast.purchases import DORMANT_DAYS, Purchases
from cardlimits.warehouse.model_inputs import forecast_of

PREDICTED, LOOKBACK_DAYS, FIRST_DATE = 0.02, 360, 180
BANDS = {"5 to 9": (5, 9), "10 to 19": (10, 19), "5 to 19": (5, 19), "20 or more": (20, np.inf)}


def purchases_of(attempts: Attempts) -> Purchases:
    last = max(when for own in attempts.values() for when, _ in own)
    rows = [
        (number, (last - when) / timedelta(1), cents / 100)
        for number, own in enumerate(attempts.values())
        for when, cents in sorted(own)
        if cents > 0
    ]
    return Purchases(len(attempts), *map(np.array, zip(*rows, strict=True)))


def replayed(everything: Purchases, days: int) -> tuple[np.ndarray, np.ndarray]:
    """For each account and date: its purchases in the look-back, and whether `days` of spend exceeded its limit."""
    counts, exceeded = [], []
    for cut in np.arange(everything.age.max() - FIRST_DATE, days, -30):
        seen = everything.as_seen(cut)
        rows = seen.age <= LOOKBACK_DAYS
        seen = Purchases(seen.accounts, seen.account[rows], seen.age[rows], seen.amount[rows])
        parameters = learn(seen, np.full(seen.accounts, float(days)), 30)
        is_modelled = (seen.count >= 5) & (seen.total(seen.age <= DORMANT_DAYS) > 0)
        modelled = seen.of(is_modelled)
        limits = np.zeros(modelled.accounts)
        for group in curves(forecast_of(modelled, parameters, np.full(modelled.accounts, float(days)), 30)):
            limits[group.members] = group.decline_cap_limit(PREDICTED)
        spend = everything.total(everything.amount * ((everything.age <= cut) & (everything.age > cut - days)))
        counts.append(modelled.count)
        exceeded.append(spend[is_modelled] > limits)
    return np.concatenate(counts), np.concatenate(exceeded)


def table_of(attempts: Attempts) -> str:
    rows = []
    for days in (30, 55):
        counts, exceeded = replayed(purchases_of(attempts), days)
        for name, (fewest, most) in BANDS.items():
            chosen = exceeded[(counts >= fewest) & (counts <= most)]
            rows.append([name, days, f"{len(chosen):,}", f"{chosen.mean():.2%}"])
    return tabulate(f"Limits for a predicted {PREDICTED:.0%}", ["Purchases", "Days", "Cycles", "Exceeded"], rows)


def main() -> None:
    with contextlib.redirect_stderr(io.StringIO()):
        attempts = real_attempts(Path(sys.argv[1]))
    say(table_of(attempts))


if __name__ == "__main__":
    main()
