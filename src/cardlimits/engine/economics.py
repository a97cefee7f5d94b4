"""From balances to money per statement cycle.

With x the share of its limit that an account has had cut, a cycle's profit is

    interchange_rate * spend * (1 - spend_response * x) * (1 - closure_response * x)
    - funding_rate * limit - decline_cost * P(decline) - closure_cost * closure_response * x / cycles in a year

The paper's profit is the case in which the last four settings are zero.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from cardlimits.engine import Floats

Rate = TypeVar("Rate", float, Floats)


@dataclass(frozen=True)
class Economics(Generic[Rate]):
    """The rates and customer responses that turn spend and a limit into profit.

    A rate is one number, or an array with an element for each account. Accounts then run along an argument's last axis.
    """

    interchange_rate: Rate
    funding_rate: Rate
    statement_days: int
    spend_response: float = 0.0
    closure_response: float = 0.0
    closure_cost: float = 0.0
    decline_cost: float = 0.0

    @property
    def ratio(self: "Economics[float]") -> float:
        """Funding over interchange. At 1 or more no limit is profitable."""
        return self.funding_rate / max(self.interchange_rate, self.funding_rate)

    @property
    def prices_reactions(self) -> bool:
        """Whether profit has more than the paper's two terms."""
        return bool(self.spend_response or self.closure_response or self.decline_cost)

    def cycle_spend(self, balance: Floats, lag_days: Floats | float) -> Floats:
        """Convert a period's expected balance into a cycle's spend.

        The limit must hold a cycle and a payment lag of purchases, but each earns only once.
        """
        return balance * self.statement_days / (self.statement_days + lag_days)

    def spend_kept(self, spend: Floats, cut: Floats | float) -> Floats:
        """The spend that remains once the customer has responded to a cut."""
        return spend * np.maximum(1 - self.spend_response * cut, 0) * (1 - self._closing(cut))

    def profit(
        self, spend: Floats, limit: Floats | float, decline: Floats | float = 0.0, cut: Floats | float = 0.0
    ) -> Floats:
        """The profit per cycle. `spend` is a cycle's, before the customer responds to the cut."""
        closures = self.closure_cost * self._closing(cut) * self.statement_days / 365
        earned = self.interchange_rate * self.spend_kept(spend, cut)
        return earned - self.funding_rate * limit - self.decline_cost * decline - closures

    def _closing(self, cut: Floats | float) -> Floats:
        return np.minimum(self.closure_response * cut, 1)


def cut_share(limit: Floats, current: Floats | float) -> Floats:
    """The share of the current limit that a new limit takes away.

    0 for an increase, which is assumed to win no spend beyond what it lets through, and for an unknown limit.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(limit < current, 1 - limit / current, 0)
