"""The movement that a whole portfolio shares: its growth, and its season.

Both are read from one index: on each day, the mean over accounts of that day's spend over the account's usual day's.
Every account has the same say, and one that joins later counts only from its first purchase.
"""

from dataclasses import dataclass

import numpy as np

from cardlimits.engine import Floats
from cardlimits.model.forecast.purchases import Purchases

FEWEST_ACCOUNTS = 30
SEASON_WEIGHT = 0.5  # one year shows a season only once, and cannot tell it from that year's accidents
YEAR = 364  # days, so that weekdays match
SEASON_BOUNDS = (0.7, 1.5)  # a gap in last year's files must not pass for a season


@dataclass(frozen=True)
class Index:
    """The portfolio's daily spend per account, `spend / accounts`. Element [d] is for d days ago."""

    spend: Floats
    accounts: Floats

    def mean(self, weights: Floats) -> float:
        """The weighted mean of the index."""
        return float(weights @ self.spend / (weights @ self.accounts))


def index_of(purchases: Purchases) -> Index:
    """Work out the portfolio's index from its purchases.

    Every account needs two purchases or more. The first only starts its clock.
    """
    amount = purchases.amount.copy()
    amount[purchases.start] = 0
    first_day = purchases.first_age.astype(int)
    usual = purchases.total(amount) / (first_day + 1)
    spend = np.bincount(purchases.age.astype(int), amount / usual[purchases.account]).astype(float)
    return Index(spend, accounts=np.bincount(first_day)[::-1].cumsum()[::-1].astype(float))


def growth(index: Index, cycle_days: int) -> float:
    """The rise a day in the index's logarithm, shrunk by its own error. A fall is not carried forward."""
    ages, levels = _by_cycle(index, cycle_days)
    if len(ages) < 4:
        return 0.0
    (slope, _), covariance = np.polyfit(-ages, levels, 1, cov=True)
    return float(slope**3 / (slope**2 + covariance[0, 0])) if slope > 0 else 0.0


def season(index: Index, cycle_days: int, days: float, half_life_days: float) -> float:
    """How the coming `days` stood a year ago, against the history as the forecast weighs it, both net of trend.

    It is averaged over the next month's dates, which all use it.
    """
    ages, levels = _by_cycle(index, cycle_days)
    if len(ages) < 4 or ages.max() + cycle_days < YEAR - 14:
        return 1.0
    day = np.arange(len(index.spend))
    slope, _ = np.polyfit(ages, levels, 1)
    level = Index(index.spend, index.accounts * np.exp(slope * day))
    ahead = YEAR - day
    periods_holding = np.clip(np.minimum(ahead, days + 30 - ahead), 0, min(days, 30))
    last_year = level.mean(periods_holding) / level.mean(0.5 ** (day / half_life_days))
    return float(np.clip(last_year, *SEASON_BOUNDS) ** SEASON_WEIGHT)


def _by_cycle(index: Index, cycle_days: int) -> tuple[Floats, Floats]:
    """The middle age and the logarithm of the index, for each cycle with enough accounts."""
    cycle = np.arange(len(index.spend)) // cycle_days
    spend, accounts = np.bincount(cycle, index.spend), np.bincount(cycle, index.accounts)
    enough = (accounts >= np.maximum(FEWEST_ACCOUNTS * cycle_days, accounts.max() / 3)) & (spend > 0)
    return (np.flatnonzero(enough) + 0.5) * cycle_days, np.log(spend[enough] / accounts[enough])
