"""The best limit on offer within some bounds, by its profit less the price of the decline risk that it adds."""

import numpy as np

from cardlimits.engine import Floats
from cardlimits.model.policy.guardrails import CENT, Choice, Constraint, first_that_applies, limit_floors
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.terms import Guardrails, Terms


class OfferSearch:
    """Finds the best limit on offer.

    `aversion` is each account's decline_aversion. `shadow_price` is charged on limit, beside funding, to meet a budget.
    """

    def __init__(self, prices: Prices, rules: Guardrails, terms: Terms, aversion: Floats, shadow_price: float) -> None:
        self.prices = prices
        self.rules = rules
        self.terms = terms
        self.aversion = aversion
        self.shadow_price = shadow_price
        self.floors = limit_floors(rules, terms)
        self.ceiling = rules.offers.at_most(terms.max_limit)
        economics = prices.economics
        self.is_hopeless = economics.interchange_rate * prices.periods <= economics.funding_rate
        floor = rules.offers.at_least(np.max(list(self.floors.values()), axis=0))
        self.peaks = prices.best_limits(floor, aversion, shadow_price)

    def best(self, needed: Floats, more_floors: dict[Constraint, Floats], smallest_cut: Floats | None = None) -> Choice:
        """The best offer above the floors, and the constraint that binds it.

        `needed` meets the decline cap, which gives way to max_limit. The other floors do not. With `smallest_cut`, no
        offer above that is tried unless the floors leave no other.
        """
        rules, terms, current, offers = self.rules, self.terms, self.terms.current, self.rules.offers
        floors = self.floors | more_floors
        floor = offers.at_least(np.max(list(floors.values()), axis=0))
        lowest = np.maximum(floor, np.minimum(offers.at_least(needed), self.ceiling))
        highest = np.maximum(floor, self.ceiling)
        if smallest_cut is not None:
            highest = np.clip(smallest_cut, lowest, highest)
        options = np.clip(offers.worth_trying(lowest, self.peaks), lowest[:, None], highest[:, None])
        best = options[np.arange(len(options)), self._gain(options).argmax(axis=1)]
        next_lower = offers.at_most(best - CENT)
        rivals = np.column_stack([best, next_lower, offers.at_least(best + CENT), np.nan_to_num(current)])
        best_gain, lower_gain, higher_gain, current_gain = self._gain(rivals).T
        lower_is_better, higher_is_better = lower_gain > best_gain, higher_gain > best_gain

        # The current limit may stay if it breaks nothing that the best one mends.
        acceptable = (current >= terms.owed) & (current >= terms.min_limit)
        acceptable &= (current >= needed) | (best <= current)
        acceptable &= (current <= terms.max_limit) | (best >= current)
        gains_little = best_gain - current_gain < rules.min_gain
        stays = acceptable & gains_little & ~_equal(best, current)
        limit = np.where(stays | (self.is_hopeless & ~np.isnan(current)), current, best)

        deciding = {
            Constraint.UNPROFITABLE: self.is_hopeless,
            Constraint.MIN_GAIN: stays,
            Constraint.MAX_LIMIT: _equal(best, self.ceiling) & (higher_is_better | (best < needed)),
        }
        if smallest_cut is not None:
            deciding[Constraint.MIN_CUT_SHARE] = _equal(best, smallest_cut) & higher_is_better
        is_held_up = lower_is_better | (best > self.ceiling)
        for name, each in {Constraint.DECLINE_CAP: needed, **floors}.items():
            deciding[name] = is_held_up & (next_lower < each - 1e-9) & (each < best + CENT)
        deciding[Constraint.MIN_LIMIT] |= is_held_up & (next_lower == 0)
        return Choice(limit, first_that_applies(deciding, Constraint.OPTIMUM))

    def _gain(self, limits: Floats) -> Floats:
        return self.prices.profit(limits) - self.prices.risk_charge(limits, self.aversion) - self.shadow_price * limits


def _equal(one: Floats, other: Floats) -> np.ndarray:
    return np.abs(one - other) < CENT
