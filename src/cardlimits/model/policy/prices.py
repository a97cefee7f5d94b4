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

MONTHS_AT_STAKE = 24  # of an account's interchange, which a decline may cost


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
    typical_spend: float = 0.0  # of the portfolio's accounts in a month, which is part of a decline's price
    _cap_limits: dict[bytes, Floats] = field(default_factory=dict, init=False)  # the frontier asks for each many times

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

    def decline_price(self, aversion: Floats | float) -> Floats:
        """The price of a cycle with a decline, for each account. An aversion of 0 turns all of it off.

        Each percentage point of risk costs as much as funding `aversion` months of the account's own spend, and of
        the typical account's, so that small accounts count too. A decline also costs two years of its interchange.
        """
        economics = self.economics
        own_spend = np.nan_to_num(self.at_current.spend) * 30 / economics.statement_days
        funding = 100 * aversion * economics.funding_rate * (own_spend + self.typical_spend)
        return np.where(aversion > 0, funding + MONTHS_AT_STAKE * economics.interchange_rate * own_spend, 0)

    def risk_charge(self, limits: Floats, aversion: Floats | float) -> Floats:
        """The price of the decline risk that a cut adds. It steers the choice, and is in no published profit."""
        if not np.any(aversion):
            return np.zeros(limits.shape)
        added = np.nan_to_num(self.decline(limits) - self.at_current.decline[:, None])  # none, with no known limit
        return self.decline_price(aversion)[:, None] * np.maximum(added, 0)

    def best_limits(self, floor: Floats, aversion: Floats | float, shadow_price: float) -> Floats:
        """The limits from `floor` up among which profit less `risk_charge` is highest, in a row for each account.

        The charge and any response put a kink at the current limit, with a peak on either side of it or on it.
        """
        (profit, decline), kink = self._on_grid, np.fmax(self.current, floor)
        gain = profit - shadow_price * self.curves.grid
        below = self.curves.highest_point(gain - self.decline_price(aversion)[:, None] * decline, floor, kink)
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

    def spend_declined(self, limit: Floats) -> Floats:
        """The expected spend per cycle that one limit for each account declines, and its current one would allow."""
        allowed = self.spend(np.nan_to_num(limit)[:, None])[:, 0]
        return np.where(np.isnan(limit), np.nan, np.maximum(self.at_current.spend - allowed, 0))

    def decline_cap_limit(self, probability: Floats | float) -> Floats:
        """The smallest limit whose chance of a decline in a cycle is at most `probability`."""
        key = np.asarray(probability, float).tobytes()
        if key not in self._cap_limits:
            self._cap_limits[key] = self.curves.decline_cap_limit(1 - (1 - probability) ** (1 / self.peaks))
        return self._cap_limits[key]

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
