"""Many accounts' purchases as flat arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cardlimits.engine import Floats, Integers

Flags = NDArray[np.bool_]
DORMANT_DAYS = 90


@dataclass(frozen=True)
class Purchases:
    """The purchases of many accounts, as arrays.

    Sorted by account, numbered from 0, then oldest first. `age` is days before the as-of date ends.
    """

    accounts: int
    account: Integers
    age: Floats
    amount: Floats

    def total(self, values: Floats | Flags) -> Floats:
        """The sum for each account."""
        return np.bincount(self.account, values, self.accounts).astype(float)

    @cached_property
    def count(self) -> Integers:
        """The number of purchases of each account."""
        return np.bincount(self.account, minlength=self.accounts)

    @cached_property
    def start(self) -> Integers:
        """The position of each account's first purchase."""
        return np.cumsum(self.count) - self.count

    @property
    def first_age(self) -> Floats:
        """The age of each account's oldest purchase."""
        return self.age[self.start]

    @property
    def last_age(self) -> Floats:
        """The age of each account's latest purchase."""
        return self.age[self.start + self.count - 1]

    def of(self, chosen: Flags) -> "Purchases":
        """The chosen accounts alone, renumbered."""
        rows = chosen[self.account]
        number = np.cumsum(chosen) - 1
        return Purchases(int(chosen.sum()), number[self.account[rows]], self.age[rows], self.amount[rows])

    def as_seen(self, days_ago: float) -> "Purchases":
        """The purchases as they stood that many days ago."""
        rows = self.age > days_ago
        return Purchases(self.accounts, self.account[rows], self.age[rows] - days_ago, self.amount[rows])

    def by_cycle(self, cycle_days: float) -> Floats:
        """The spend in each past cycle. Element [i, c] is account i's spend c whole cycles ago."""
        cycle = (self.age / cycle_days).astype(int)
        cycles = cycle.max(initial=0) + 1
        totals = np.bincount(self.account * cycles + cycle, self.amount, self.accounts * cycles)
        return totals.astype(float).reshape(-1, cycles)
