"""From curves to a recommendation that respects the guardrails.

When guardrails conflict, the earlier in this list wins, and the row names any that were missed:
cover the balance and holds; cut by at most max_cut_share; stay within min_limit and max_limit; meet the
decline cap; change only for min_gain.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardlimits.engine import Floats
from cardlimits.engine.curves import Curves
from cardlimits.engine.economics import Economics

NEARBY_STEPS = np.arange(6)


@dataclass(frozen=True)
class Guardrails:
    max_decline_probability: float
    limit_step: float
    min_limit: float
    max_limit: float
    max_cut_share: float
    min_gain: float


@dataclass(frozen=True)
class Choice:
    limit: Floats
    binding: NDArray[np.str_]
    missed: dict[str, NDArray[np.bool_]]


@dataclass(frozen=True)
class Accounts:
    """One group's curves and standing. An unknown current limit is NaN."""

    curves: Curves
    economics: Economics
    current: Floats
    owed: Floats
    lag_days: Floats

    def spend(self, limits: Floats) -> Floats:
        return self.economics.cycle_spend(self.curves.balance("retry", limits), self.lag_days[:, None])

    def price(self, limit: Floats) -> tuple[Floats, Floats, Floats]:
        """Spend, profit and the chance of a decline for a cycle; NaN where the limit is."""
        known = np.nan_to_num(limit)[:, None]
        spend = np.where(np.isnan(limit), np.nan, self.spend(known)[:, 0])
        decline = np.where(np.isnan(limit), np.nan, self.curves.decline(known)[:, 0])
        return spend, self.economics.profit(spend, limit), decline

    def choose(self, rules: Guardrails, shadow_price: float = 0.0) -> Choice:
        """`shadow_price` is charged on each unit of limit, on top of funding, to meet an exposure budget."""
        step, current = rules.limit_step, self.current
        needed = self.curves.decline_cap_limit(rules.max_decline_probability)
        floors = {
            "decline_cap": needed,
            "balance": self.owed,
            "max_cut_share": np.nan_to_num(current) * (1 - rules.max_cut_share),
            "min_limit": np.full(len(current), max(rules.min_limit, step)),
        }
        floors = {name: np.ceil(floor / step - 1e-9) * step for name, floor in floors.items()}
        ceiling = np.floor(rules.max_limit / step + 1e-9) * step
        firm = np.max([floors["balance"], floors["max_cut_share"], floors["min_limit"]], axis=0)
        lowest, highest = np.maximum(firm, np.minimum(floors["decline_cap"], ceiling)), np.maximum(firm, ceiling)

        def gain(limits: Floats) -> Floats:
            return self.economics.profit(self.spend(limits), limits) - shadow_price * limits

        # The peak of per-cycle profit, which with a lag lies a little below the optimum of the longer period.
        cost = (self.economics.funding_rate + shadow_price) / self.economics.cycle_spend(np.ones(1), self.lag_days)
        ideal = self.curves.best_limit("retry", cost / max(self.economics.interchange_rate, 1e-12), above=lowest)
        steps = np.column_stack([lowest[:, None] / step + NEARBY_STEPS, np.floor(ideal / step), np.ceil(ideal / step)])
        options = np.clip(np.round(steps) * step, lowest[:, None], highest[:, None])
        gains = gain(options)
        best = options[np.arange(len(options)), gains.argmax(axis=1)]

        acceptable = (current >= self.owed) & (current >= rules.min_limit)
        acceptable &= ((current >= needed) | (best <= current)) & ((current <= rules.max_limit) | (best >= current))
        slight = gains.max(axis=1) - gain(np.nan_to_num(current)[:, None])[:, 0] < rules.min_gain
        stays = acceptable & (slight | ((best > current) & (current > rules.max_limit))) & (np.abs(best - current) > 1e-6)
        hopeless = np.full(len(current), self.economics.ratio >= 1)
        limit = np.where(stays | (hopeless & ~np.isnan(current)), current, best)

        lower, higher = (gain(np.maximum(best + way * step, 0)[:, None])[:, 0] > gains.max(axis=1) for way in (-1, 1))
        bound = {
            "unprofitable": hopeless,
            "min_gain": stays,
            "max_limit": (best == ceiling) & (higher | (best < needed)),
            **{name: (best == floor) & (lower | (best > ceiling)) for name, floor in floors.items()},
        }
        missed = {
            "decline_cap": limit < needed * (1 - 1e-9),
            "balance": limit < self.owed - 1e-6,
            "min_limit": limit < rules.min_limit - 1e-6,
            "max_limit": limit > rules.max_limit + 1e-6,
        }
        return Choice(limit, np.select(list(bound.values()), list(bound), "optimum"), missed)
