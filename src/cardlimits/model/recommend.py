"""From curves to a recommendation that respects the guardrails.

When guardrails conflict, the earlier in this list wins, and the row names any that were missed:
cover the balance and holds; cut by at most max_cut_share; stay within min_limit and max_limit; meet the
decline cap; change only for min_gain.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardlimits.engine import Floats
from cardlimits.model.prices import Prices

NEARBY_STEPS = np.arange(6)


@dataclass(frozen=True)
class Guardrails:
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


class Chooser:
    """An unknown current limit is NaN. `shadow_price` is charged on limit, beside funding, to meet a budget."""

    def __init__(
        self, prices: Prices, rules: Guardrails, current: Floats, owed: Floats, shadow_price: float = 0.0
    ) -> None:
        self.prices = prices
        self.rules = rules
        self.current = current
        self.owed = owed
        self.shadow_price = shadow_price
        self.floors = {
            "balance": self._step_up(owed),
            "max_cut_share": self._step_up(np.nan_to_num(current) * (1 - rules.max_cut_share)),
            "min_limit": self._step_up(np.full(len(current), max(rules.min_limit, rules.limit_step))),
        }
        self.floor = np.max(list(self.floors.values()), axis=0)
        self.ceiling = np.floor(rules.max_limit / rules.limit_step + 1e-9) * rules.limit_step
        # The peak of profit per cycle, which with a lag lies a little below the optimum of the longer period.
        economics = prices.economics
        earning = economics.interchange_rate * prices.periods
        self.hopeless = earning <= economics.funding_rate
        ratio = (economics.funding_rate + shadow_price) / np.maximum(earning, 1e-12)
        self.peak = self._step_up(prices.curves.best_limit("retry", ratio, above=self.floor))

    def choose(self, max_decline_probability: float) -> Choice:
        rules, current, step = self.rules, self.current, self.rules.limit_step
        needed = self.prices.decline_cap_limit(max_decline_probability)
        floors = {"decline_cap": self._step_up(needed), **self.floors}
        lowest = np.maximum(self.floor, np.minimum(floors["decline_cap"], self.ceiling))
        options = np.column_stack([lowest[:, None] + step * NEARBY_STEPS, self.peak - step, self.peak])
        options = np.clip(options, lowest[:, None], np.maximum(self.floor, self.ceiling)[:, None])
        best = options[np.arange(len(options)), self._gain(options).argmax(axis=1)]
        lower_gains = self._gain_over(best, np.maximum(best - step, 0))
        higher_gains = self._gain_over(best, best + step)
        current_gains = self._gain_over(best, np.nan_to_num(current))

        # The current limit may stay if it breaks nothing that the best one mends.
        acceptable = (current >= self.owed) & (current >= rules.min_limit)
        acceptable &= ((current >= needed) | (best <= current)) & ((current <= rules.max_limit) | (best >= current))
        stays = acceptable & (-current_gains < rules.min_gain) & (np.abs(best - current) > 1e-6)
        limit = np.where(stays | (self.hopeless & ~np.isnan(current)), current, best)

        at_floor = {name: np.abs(best - floor) < 1e-6 for name, floor in floors.items()}
        bound = {
            "unprofitable": self.hopeless,
            "min_gain": stays,
            "max_limit": (np.abs(best - self.ceiling) < 1e-6) & ((higher_gains > 0) | (best < needed)),
            **{name: at & ((lower_gains > 0) | (best > self.ceiling)) for name, at in at_floor.items()},
        }
        missed = {
            "decline_cap": limit < needed - 1e-6,
            "balance": limit < self.owed - 1e-6,
            "min_limit": limit < rules.min_limit - 1e-6,
            "max_limit": limit > rules.max_limit + 1e-6,
        }
        return Choice(limit, np.select(list(bound.values()), list(bound), "optimum"), missed)

    def _gain(self, limits: Floats) -> Floats:
        return self.prices.economics.profit(self.prices.spend(limits), limits) - self.shadow_price * limits

    def _gain_over(self, base: Floats, other: Floats) -> Floats:
        return (self._gain(other[:, None]) - self._gain(base[:, None])).ravel()

    def _step_up(self, limits: Floats) -> Floats:
        return np.ceil(limits / self.rules.limit_step - 1e-12) * self.rules.limit_step
