"""What a limit comes to in a statement cycle.

The curves describe one period of `cover_days`, in which the balance builds up to its peak. For someone who pays
monthly that is longer than a cycle, and spend is scaled down to one. For a weekly payer it is shorter: the limit
then earns several periods' spend in a cycle, and has several peaks at which to decline.
"""

from dataclasses import dataclass, field
from functools import cached_property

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
    typical_spend: float = 0.0  # of the portfolio's accounts in a month, which is the unit of decline_aversion
    _cap_limits: dict[float, Floats] = field(default_factory=dict, init=False)  # the frontier asks for each many times

    @property
    def periods(self) -> Floats:
        """The number of periods in a cycle."""
        return self.economics.statement_days / self.cover_days

    def spend(self, limits: Floats, policy: Policy = "retry") -> Floats:
        """The expected spend per cycle, before any response to a cut."""
        return self.curves.balance(policy, limits) * self.periods[:, None]

    def profit(self, limits: Floats, policy: Policy = "retry") -> Floats:
        """The expected profit per cycle."""
        decline = self.decline(limits) if self.economics.decline_cost else np.zeros(())
        return self._profit(limits, self.spend(limits, policy), decline)

    def decline(self, limits: Floats) -> Floats:
        """The chance of a decline in a cycle."""
        return self._per_cycle(self.curves.decline(limits))

    def risk_charge(self, limits: Floats, aversion: float) -> Floats:
        """The price of the decline risk that a cut adds. It steers the choice, and is in no published profit."""
        if not aversion:
            return np.zeros(limits.shape)
        added = np.nan_to_num(self.decline(limits) - self.at_current.decline[:, None])  # none, with no known limit
        return self._decline_price(aversion) * np.maximum(added, 0)

    def best_limits(self, floor: Floats, aversion: float, shadow_price: float) -> Floats:
        """The limits from `floor` up among which profit less `risk_charge` is highest, in a row for each account.

        The charge and any response put a kink at the current limit, with a peak on either side of it or on it.
        """
        (profit, decline), kink = self._on_grid, np.fmax(self.current, floor)
        gain = profit - shadow_price * self.curves.grid
        below = self.curves.highest_point(gain - self._decline_price(aversion) * decline, floor, kink)
        return np.column_stack([below, kink, self.curves.highest_point(gain, kink)])

    def at(self, limit: Floats) -> Price:
        """Price one limit for each account. The figures are NaN where the limit is."""
        known = np.nan_to_num(limit)[:, None]
        spend = np.where(np.isnan(limit), np.nan, self.spend(known)[:, 0])
        decline = np.where(np.isnan(limit), np.nan, self.decline(known)[:, 0])
        cut = cut_share(limit, self.current)
        return Price(self.economics.spend_kept(spend, cut), self.economics.profit(spend, limit, decline, cut), decline)

    @cached_property
    def at_current(self) -> Price:
        """The price of each account's current limit."""
        return self.at(self.current)

    def decline_cap_limit(self, probability: float) -> Floats:
        """The smallest limit whose chance of a decline in a cycle is at most `probability`."""
        if probability not in self._cap_limits:
            self._cap_limits[probability] = self.curves.decline_cap_limit(1 - (1 - probability) ** (1 / self.peaks))
        return self._cap_limits[probability]

    def optimal_limit(self, policy: Policy) -> Floats:
        """The most profitable limit.

        With no guardrail. The paper's optimum takes a period longer than a cycle as if it were the cycle.
        """
        economics = self.economics
        if economics.prices_reactions:
            peaks = self._profit_peaks(policy)
            return peaks[np.arange(len(peaks)), self.profit(peaks, policy).argmax(axis=1)]
        earning = economics.interchange_rate * np.maximum(self.periods, 1)
        ratio = economics.funding_rate / np.maximum(earning, economics.funding_rate)
        if policy == "newsvendor":
            return self.curves.decline_cap_limit(ratio)
        return self.curves.best_limit(policy, ratio)

    def _profit_peaks(self, policy: Policy) -> Floats:
        """Like `best_limits` for profit alone, but to many more digits."""

        def profit(limits: Floats) -> Floats:
            return self.profit(limits, policy)

        kink, ceiling = np.nan_to_num(self.current), self.curves.ceiling
        below = highest_point(profit, np.zeros(len(kink)), np.minimum(ceiling, kink))
        return np.column_stack([below, kink, highest_point(profit, kink, np.maximum(ceiling, kink))])

    def _decline_price(self, aversion: float) -> Floats:
        """Each percentage point costs as much as funding `aversion` months of the typical account's spend."""
        return np.reshape(self.economics.funding_rate * 100 * aversion * self.typical_spend, (-1, 1))

    @cached_property
    def _on_grid(self) -> tuple[Floats, Floats]:
        decline = self._per_cycle(self.curves.decline_on_grid())
        spend = self.curves.balance_on_grid("retry") * self.periods[:, None]
        return self._profit(self.curves.grid, spend, decline), decline

    def _profit(self, limits: Floats, spend: Floats, decline: Floats) -> Floats:
        cut = cut_share(limits, self.current[:, None])
        return self.economics.profit(spend.T, limits.T, decline.T, cut.T).T

    def _per_cycle(self, decline: Floats) -> Floats:
        return 1 - (1 - decline) ** self.peaks[:, None]
