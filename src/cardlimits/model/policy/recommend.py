"""From the best limit for the next cycle to a change that is safe to make, month after month.

Each forecast is honest, but an issuer that acts on every dip and on no rise keeps the lowest of many noisy
estimates. So a cut must clear more than one cycle needs, be worth a notice, and wait out the last change.
"""

import numpy as np

from cardlimits.engine import Floats
from cardlimits.engine.economics import Economics, cut_share
from cardlimits.model.forecast.purchases import Flags
from cardlimits.model.policy.guardrails import CENT, Choice, Guardrails, Terms, Words, first_that_applies
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.search_offers import OfferSearch

# Spend drifts like a random walk, so the margin that a cut needs grows with the root of the time that it stands.
MARGIN_AFTER_180_DAYS = 0.3


class Chooser:
    def __init__(self, prices: Prices, rules: Guardrails, terms: Terms, shadow_price: float = 0.0) -> None:
        self.prices = prices
        self.rules = rules
        self.terms = terms
        self.search = OfferSearch(prices, rules, terms, shadow_price)

    def choose(self, max_decline_probability: float) -> Choice:
        """What the limit would be if the account were treated; see `spare_controls`."""
        current = self.terms.current
        needed = self.prices.decline_cap_limit(max_decline_probability)
        choice = self.search.best(needed, more_floors={})
        cut, increase = self._cut(needed), self._increase(choice, needed)
        is_lower, is_higher = choice.limit < current - CENT, choice.limit > current + CENT
        choice = choice.unless(is_lower, cut.limit, cut.binding).unless(is_higher, increase.limit, increase.binding)
        return choice.unless(self.terms.is_restricted, current, "hold_status")

    def missed(self, limit: Floats, max_decline_probability: float) -> dict[str, Flags]:
        """The aims that gave way to a stronger guardrail."""
        return {
            "decline_cap": limit < self.prices.decline_cap_limit(max_decline_probability) - 1e-6,
            "balance": limit < self.terms.owed - CENT,
            "min_limit": limit < self.rules.min_limit - CENT,
            "max_limit": limit > self.rules.max_limit + CENT,
        }

    def _cut(self, needed: Floats) -> Choice:
        """For accounts whose best limit for one cycle is lower."""
        rules, terms = self.rules, self.terms
        floors = {"peak_headroom": rules.peak_headroom * terms.peak}
        if rules.cooling_off_days:
            floors["lasting_cap"] = needed * lasting_margin(rules.cooling_off_days)
        choice = self.search.best(needed, floors)
        # Only max_limit may cut into the decline cap; the top of a ladder may not.
        floors["decline_cap"] = np.where(terms.current > rules.max_limit, 0, needed)
        return _permitted_cut(choice, self.search.floors | floors, rules, terms)

    def _increase(self, wanted: Choice, needed: Floats) -> Choice:
        """For accounts whose best limit for one cycle is higher."""
        rules, terms, offers = self.rules, self.terms, self.rules.offers
        was_cut = (terms.previous > terms.current) & (terms.days_since_change < rules.undo_cut_days)
        restored = offers.at_most(np.minimum(np.nan_to_num(terms.previous), rules.max_limit))
        choice = wanted.unless(was_cut & (needed > terms.current) & (restored >= wanted.limit), restored, "undo_cut")
        most = offers.at_most(np.nan_to_num(terms.current) * (1 + rules.max_increase_share))
        choice = choice.unless(choice.limit > most + CENT, np.maximum(most, terms.current), "max_increase_share")
        bar = increase_bar(rules, terms)
        return choice.unless(bar != "", terms.current, bar)


def spare_controls(proposed: Choice, terms: Terms) -> Choice:
    return proposed.unless(terms.is_control & ~terms.is_restricted, terms.current, "holdout")


def lasting_margin(cooling_off_days: int) -> float:
    """The multiple of the limit that the cap needs today, which a cut must keep."""
    return 1 + MARGIN_AFTER_180_DAYS * float(np.sqrt(cooling_off_days / 180))


def increase_bar(rules: Guardrails, terms: Terms) -> Words:
    """Why an account may not be offered an increase; empty if it may."""
    bars = {
        "past_due": terms.is_past_due,
        "opted_out": terms.has_opted_out,
        "unknown_status": terms.has_unknown_status,
        "short_payment": terms.is_short_on_bill,
        "over_limit": terms.owed > terms.current + CENT,
    }
    return first_that_applies({name: applies & (name in rules.no_increase_when) for name, applies in bars.items()}, "")


def trim_dormant(rules: Guardrails, terms: Terms, economics: Economics) -> Choice:
    """The lowest limit that the guardrails allow, for accounts with a known limit that are not expected to spend."""
    floors = {
        "balance": terms.owed,
        "max_cut_share": terms.current * (1 - rules.max_cut_share),
        "peak_headroom": rules.peak_headroom * terms.peak,
        "min_limit": np.full(len(terms.current), rules.min_limit),
    }
    lowest = rules.offers.at_least(np.max(list(floors.values()), axis=0))
    is_lowest_offer = rules.offers.at_most(lowest - CENT) == 0
    choice = Choice(lowest, np.where(is_lowest_offer, "min_limit", _highest(floors)))
    gain = idle_profit(economics, lowest, terms.current) - idle_profit(economics, terms.current, terms.current)
    choice = choice.unless(gain < rules.min_gain, terms.current, "min_gain")
    return _permitted_cut(choice, floors, rules, terms).unless(terms.is_restricted, terms.current, "hold_status")


def idle_profit(economics: Economics, limit: Floats, current: Floats) -> Floats:
    """Of an account that is expected to spend nothing."""
    return economics.profit(np.zeros(len(limit)), limit, cut=cut_share(limit, current))


def _permitted_cut(choice: Choice, floors: dict[str, Floats], rules: Guardrails, terms: Terms) -> Choice:
    """The cut, or the current limit and the rule that forbids the cut."""
    current = terms.current
    floor = np.max(list(floors.values()), axis=0)
    lowest = rules.offers.at_least(floor)
    has_no_room = (lowest > current - CENT) | (lowest < floor - CENT)
    choice = choice.unless(choice.limit > current + CENT, current, "min_gain")
    choice = choice.unless(has_no_room, current, _highest(floors))
    is_small = (choice.limit < current - CENT) & (choice.limit > current * (1 - rules.min_cut_share) + CENT)
    choice = choice.unless(is_small, current, "min_cut_share")
    is_too_soon = (choice.limit < current - CENT) & (terms.days_since_change < rules.cooling_off_days)
    choice = choice.unless(is_too_soon, current, "cooling_off")
    return choice.unless((choice.limit < current - CENT) & terms.has_unknown_status, current, "unknown_status")


def _highest(floors: dict[str, Floats]) -> Words:
    return np.array(list(floors))[np.argmax(list(floors.values()), axis=0)]
