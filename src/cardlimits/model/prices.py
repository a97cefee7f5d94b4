"""What a limit comes to in a statement cycle.

The curves describe one period of `cover_days`, in which the balance builds up to its peak. For someone who pays
monthly that is longer than a cycle, and spend is scaled down to one. For a weekly payer it is shorter: the limit
then earns several periods' spend in a cycle, and has several peaks at which to decline.
"""

from dataclasses import dataclass

import numpy as np

from cardlimits.engine import Floats, Policy
from cardlimits.engine.curves import Curves
from cardlimits.engine.economics import Economics


@dataclass(frozen=True)
class Price:
    spend: Floats
    profit: Floats
    decline: Floats  # the chance of at least one


@dataclass(frozen=True)
class Prices:
    """One group's curves in money per cycle. An argument named `limits` has a row for each account."""

    curves: Curves
    economics: Economics
    cover_days: Floats
    peaks: Floats  # in a cycle

    @property
    def periods(self) -> Floats:
        """Periods in a cycle."""
        return self.economics.statement_days / self.cover_days

    def spend(self, limits: Floats, policy: Policy = "retry") -> Floats:
        return self.curves.balance(policy, limits) * self.periods[:, None]

    def decline(self, limits: Floats) -> Floats:
        return 1 - (1 - self.curves.decline(limits)) ** self.peaks[:, None]

    def at(self, limit: Floats) -> Price:
        """NaN where the limit is."""
        known = np.nan_to_num(limit)[:, None]
        spend = np.where(np.isnan(limit), np.nan, self.spend(known)[:, 0])
        decline = np.where(np.isnan(limit), np.nan, self.decline(known)[:, 0])
        return Price(spend, self.economics.profit(spend, limit), decline)

    def decline_cap_limit(self, probability: float) -> Floats:
        """The smallest limit whose chance of a decline in a cycle is at most `probability`."""
        return self.curves.decline_cap_limit(1 - (1 - probability) ** (1 / self.peaks))

    def optimal_limit(self, policy: Policy) -> Floats:
        """The paper's optimum, which takes a period longer than a cycle as if it were the cycle."""
        economics = self.economics
        earning = economics.interchange_rate * np.maximum(self.periods, 1)
        ratio = economics.funding_rate / np.maximum(earning, economics.funding_rate)
        if policy == "newsvendor":
            return self.curves.decline_cap_limit(ratio)
        return self.curves.best_limit(policy, ratio)
