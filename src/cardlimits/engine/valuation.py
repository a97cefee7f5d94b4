"""One customer's limits in money a cycle: what a limit comes to, and which is best."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from cardlimits.engine import Floats, Policy, Quantity, search
from cardlimits.engine.economics import Economics, cut_share
from cardlimits.engine.laplace import Inversion
from cardlimits.engine.pricing import Customer
from cardlimits.engine.sizes import Gamma


@dataclass(frozen=True)
class Price:
    """A limit, and what it comes to in a statement cycle."""

    limit: float
    expected_balance: float
    expected_profit: float
    decline_probability: float


@dataclass(frozen=True)
class Valuation:
    """Prices and optimises one customer's limit.

    With an `inversion` the figures come from it, and `customer` only says which peak of profit is the highest.
    """

    customer: Customer
    inversion: Inversion | None
    economics: Economics[float]
    lag_days: float
    current: float | None = None

    def price(self, policy: Policy, limit: float) -> Price:
        """The spend, profit and chance of a decline at a limit."""
        limits = np.array([limit], float)
        spend = self.economics.cycle_spend(self._expected(policy, limits), self.lag_days)
        decline = np.clip(self._expected("decline", limits), 0, 1)
        return Price(
            limit=float(limit),
            expected_balance=self.economics.spend_kept(spend, self._cut(limits)).item(),
            expected_profit=self.economics.profit(spend, limits, decline, self._cut(limits)).item(),
            decline_probability=decline.item(),
        )

    def best(self, policy: Policy, lowest: float = 0.0, highest: float = np.inf) -> Price:
        """The most profitable limit in an interval."""
        if self.economics.prices_reactions:
            top = np.clip(self._highest_worth_trying(), lowest, highest)
            peak = search.highest_point(partial(self._profit, policy), np.array([lowest]), np.array([top]))
            # Profit has a corner at the current limit, which a grid would miss.
            return self.best_of(policy, np.append(peak, np.clip(self.current or 0, lowest, highest)))
        earning = float(self.economics.cycle_spend(np.array(self.economics.interchange_rate), self.lag_days))
        return self._best_at(replace(self.economics, interchange_rate=earning).ratio, policy, lowest, highest)

    def papers_optimum(self, policy: Policy) -> Price:
        """The optimum as the paper defines it.

        It takes a cycle and a lag as if they were the cycle, so with a lag it lies above the best limit.
        """
        if self.economics.prices_reactions:
            return self.best(policy)
        return self._best_at(self.economics.ratio, policy, 0, np.inf)

    def best_of(self, policy: Policy, limits: Floats) -> Price:
        """The most profitable of these limits."""
        limits = np.sort(limits)
        return self.price(policy, limits[self._profit(policy, limits).argmax()])

    def _best_at(self, ratio: float, policy: Policy, lowest: float, highest: float) -> Price:
        """Where a unit of limit costs `ratio` of what a unit of balance earns."""
        if policy == "newsvendor" and isinstance(self.customer.sizes, Gamma):  # it can be solved exactly
            limit = float(np.clip(search.decline_cap_limit(self.customer, ratio), lowest, highest))
        else:
            limit = search.best_limit(self.customer, policy, ratio, lowest, highest)
        if self.inversion and lowest < limit < highest:
            limit = float(np.clip(_level_point(self.inversion, policy, ratio, limit), lowest, highest))
        return self.price(policy, limit)

    def _expected(self, quantity: Quantity, limits: Floats) -> Floats:
        if self.inversion:
            return np.array([self.inversion.price(quantity, limit) for limit in limits])
        return self.customer.price(quantity, limits)

    def _cut(self, limits: Floats) -> Floats:
        return cut_share(limits, np.nan if self.current is None else self.current)

    def _profit(self, policy: Policy, limits: Floats) -> Floats:
        spend = self.economics.cycle_spend(self.customer.price(policy, limits), self.lag_days)
        return self.economics.profit(spend, limits, self.customer.price("decline", limits), self._cut(limits))

    def _highest_worth_trying(self) -> float:
        """Above this, more limit costs more to fund than all the spend and all the declines are worth."""
        at_stake = self.economics.interchange_rate * float(self.customer.demand) + self.economics.decline_cost
        return min(self.customer.ceiling, (self.current or 0) + at_stake / self.economics.funding_rate)


def _level_point(inversion: Inversion, policy: Policy, ratio: float, near: float) -> float:
    """As the paper finds it: where one more unit of limit earns what it costs."""

    def excess(limit: float) -> float:
        return inversion.slope(policy, limit) - ratio

    low, high = 0.999 * near, 1.001 * near
    return brentq(excess, low, high, rtol=1e-9) if excess(low) > 0 > excess(high) else near
