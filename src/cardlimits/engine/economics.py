"""From balances to money per statement cycle."""

from dataclasses import dataclass

from cardlimits.engine import Floats


@dataclass(frozen=True)
class Economics:
    interchange_rate: float
    funding_rate: float
    statement_days: int

    @property
    def ratio(self) -> float:
        """Funding over interchange. At 1 or more no limit is profitable."""
        return self.funding_rate / max(self.interchange_rate, self.funding_rate)

    def cycle_spend(self, balance: Floats, lag_days: Floats | float) -> Floats:
        """The limit must hold a cycle and a payment lag of purchases, but each earns only once."""
        return balance * self.statement_days / (self.statement_days + lag_days)

    def profit(self, cycle_spend: Floats, limit: Floats | float) -> Floats:
        return self.interchange_rate * cycle_spend - self.funding_rate * limit
