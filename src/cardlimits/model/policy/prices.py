"""What a limit comes to in a statement cycle.

The curves describe one period of `cover_days`, in which the balance builds up to its peak. For someone who pays
monthly that is longer than a cycle, and spend is scaled down to one. For a weekly payer it is shorter: the limit
then earns several periods' spend in a cycle, and has several peaks at which to decline.
"""

from dataclasses import dataclass

import numpy as np

from cardlimits.engine import Floats, Policy
from cardlimits.engine.curves import Curves
from cardlimits.engine.economics import Economics, cut_share
from cardlimits.engine.search import highest_point


@dataclass(frozen=True)
class Price:
    """Each account's expected spend, profit and chance of a decline per cycle, at one limit."""

    spend: Floats
    profit: Floats
    decline: Floats  # the chance of at least one


@dataclass(frozen=True)
class Prices:
    """One group's curves in money per cycle. An argument named `limits` has a row for each account."""

    curves: Curves
    economics: Economics[Floats]
    cover_days: Floats
    peaks: Floats  # in a cycle
    current: Floats  # the limit that a cut is measured from; NaN where it is unknown

    @property
    def periods(self) -> Floats:
        """The number of periods in a cycle."""
        return self.economics.statement_days / self.cover_days

    def spend(self, limits: Floats, policy: Policy = "retry") -> Floats:
        """The expected spend per cycle, before any response to a cut."""
        return self.curves.balance(policy, limits) * self.periods[:, None]

    def profit(self, limits: Floats, policy: Policy = "retry") -> Floats:
        """The expected profit per cycle."""
        decline = self.decline(limits) if self.economics.decline_cost else 0.0
        cut = cut_share(limits, self.current[:, None])
        return self.economics.profit(self.spend(limits, policy).T, limits.T, np.transpose(decline), cut.T).T

    def decline(self, limits: Floats) -> Floats:
        """The chance of a decline in a cycle."""
        return 1 - (1 - self.curves.decline(limits)) ** self.peaks[:, None]

    def at(self, limit: Floats) -> Price:
        """Price one limit for each account. The figures are NaN where the limit is."""
        known = np.nan_to_num(limit)[:, None]
        spend = np.where(np.isnan(limit), np.nan, self.spend(known)[:, 0])
        decline = np.where(np.isnan(limit), np.nan, self.decline(known)[:, 0])
        cut = cut_share(limit, self.current)
        return Price(self.economics.spend_kept(spend, cut), self.economics.profit(spend, limit, decline, cut), decline)

    def decline_cap_limit(self, probability: float) -> Floats:
        """The smallest limit whose chance of a decline in a cycle is at most `probability`."""
        return self.curves.decline_cap_limit(1 - (1 - probability) ** (1 / self.peaks))

    def optimal_limit(self, policy: Policy) -> Floats:
        """The most profitable limit.

        With no guardrail. The paper's optimum takes a period longer than a cycle as if it were the cycle.
        """
        economics = self.economics
        if economics.prices_reactions:
            peaks = self.profit_peaks(np.zeros(len(self.current)), policy=policy)
            return peaks[np.arange(len(peaks)), self.profit(peaks, policy).argmax(axis=1)]
        earning = economics.interchange_rate * np.maximum(self.periods, 1)
        ratio = economics.funding_rate / np.maximum(earning, economics.funding_rate)
        if policy == "newsvendor":
            return self.curves.decline_cap_limit(ratio)
        return self.curves.best_limit(policy, ratio)

    def profit_peaks(self, floor: Floats, shadow_price: float = 0.0, policy: Policy = "retry") -> Floats:
        """The limits from `floor` up among which a cycle's profit is highest, in a row for each account."""
        economics = self.economics
        if not economics.prices_reactions:
            earning = np.maximum(economics.interchange_rate * self.periods, 1e-12)
            return self.curves.best_limit(policy, (economics.funding_rate + shadow_price) / earning, floor)[:, None]

        def gain(limits: Floats) -> Floats:
            return self.profit(limits, policy) - shadow_price * limits

        # A response puts a kink at the current limit, with a peak on either side of it or on it.
        kink = np.fmax(self.current, floor)
        reach = np.clip(self.curves.ceiling, floor, kink)
        below = highest_point(gain, floor, reach)
        above = highest_point(gain, kink, np.maximum(self.curves.ceiling, kink))
        return np.column_stack([below, kink, above])
