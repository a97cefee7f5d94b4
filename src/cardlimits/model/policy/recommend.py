"""From the best limit for the next cycle to a change that is safe to make, month after month.

Each forecast is honest, but an issuer that acts on every dip and on no rise keeps the lowest of many noisy
estimates. So a cut must pay for the decline risk that it adds, be worth a notice, and wait out the last change.
"""

import numpy as np

from cardlimits.engine import Floats
from cardlimits.engine.economics import Economics, cut_share
from cardlimits.model.forecast.purchases import Flags
from cardlimits.model.policy.guardrails import (
    BOUNDS,
    CENT,
    Choice,
    Constraint,
    Words,
    change_bars,
    cut_bars,
    cut_floors,
    first_that_applies,
    increase_bars,
    is_declined_by_cut,
    limit_floors,
    needs_more,
    restorable_limit,
)
from cardlimits.model.policy.prices import Prices
from cardlimits.model.policy.search_offers import OfferSearch
from cardlimits.model.policy.terms import Guardrails, Terms


class Chooser:
    """Chooses the limits of a group of accounts, within the guardrails.

    An account's own decline_aversion or max_decline_probability takes the place of the one that is given here.
    """

    def __init__(
        self, prices: Prices, rules: Guardrails, terms: Terms, decline_aversion: float, shadow_price: float = 0.0
    ) -> None:
        self.prices = prices
        self.rules = rules
        self.terms = terms
        self.decline_aversion = decline_aversion
        self.search = OfferSearch(prices, rules, terms, _own_or(terms.own_aversion, decline_aversion), shadow_price)

    def choose(self, max_decline_probability: float) -> Choice:
        """What the limit would be if the account were treated; see `spare_controls`."""
        current = self.terms.current
        needed = self.decline_cap_limit(max_decline_probability)
        choice = self.search.best(needed, more_floors={})
        cut, increase = self._cut(needed), _increase(choice, self.is_cut_at_risk(needed), self.rules, self.terms)
        is_lower = choice.limit < current - CENT
        is_higher = (choice.limit > current + CENT) | is_declined_by_cut(self.rules, self.terms)
        choice = choice.unless(is_lower, cut.limit, cut.binding).unless(is_higher, increase.limit, increase.binding)
        return _permitted_change(choice, self.rules, self.terms)

    def decline_cap_limit(self, max_decline_probability: float) -> Floats:
        """The smallest limit that meets each account's decline cap."""
        return self.prices.decline_cap_limit(_own_or(self.terms.own_cap, max_decline_probability))

    def missed(self, limit: Floats, max_decline_probability: float) -> dict[Constraint, Flags]:
        """The aims that gave way to a stronger guardrail."""
        return {
            Constraint.DECLINE_CAP: limit < self.decline_cap_limit(max_decline_probability) - 1e-6,
            Constraint.BALANCE: limit < self.terms.owed - CENT,
            Constraint.MIN_LIMIT: limit < self.terms.min_limit - CENT,
            Constraint.MAX_LIMIT: limit > self.terms.max_limit + CENT,
        }

    def is_cut_at_risk(self, needed: Floats) -> Flags:
        """Whether cuts have left less than the decline cap needs, which makes the account one to restore."""
        was_cut = (self.terms.limit_before_cuts > self.terms.current) & (self.rules.undo_cut_days > 0)
        return was_cut & (needed > self.terms.current)

    def _cut(self, needed: Floats) -> Choice:
        """For accounts whose best limit for one cycle is lower."""
        rules, terms = self.rules, self.terms
        floors = cut_floors(rules, terms)
        smallest_cut = rules.offers.at_most(BOUNDS[Constraint.MIN_CUT_SHARE].limit(rules, terms))
        choice = self.search.best(needed, floors, smallest_cut)
        # Only max_limit may cut into the decline cap; the top of a ladder may not.
        floors[Constraint.DECLINE_CAP] = np.where(terms.current > terms.max_limit, 0, needed)
        return _permitted_cut(choice, floors, rules, terms)


def spare_controls(proposed: Choice, rules: Guardrails, terms: Terms) -> Choice:
    """Leave the holdout's accounts at their current limits."""
    is_barred = first_that_applies(change_bars(rules, terms), "") != ""
    return proposed.unless(terms.is_control & ~is_barred, terms.current, Constraint.HOLDOUT)


def rule_of_thumb(rules: Guardrails, terms: Terms, multiple: float) -> Choice:
    """Cut to a multiple of the peak balance, as far as the guardrails allow. This challenger needs no forecast."""
    return deepest_cut(rules, terms, {Constraint.PEAK_HEADROOM: multiple * terms.peak})


def trim_dormant(rules: Guardrails, terms: Terms, economics: Economics[Floats]) -> Choice:
    """The lowest limit that the guardrails allow, for accounts with a known limit that are not expected to spend."""
    choice = deepest_cut(rules, terms, cut_floors(rules, terms))
    gain = idle_gain(economics, choice.limit, terms.current)
    return choice.unless((choice.limit < terms.current) & (gain < rules.min_gain), terms.current, Constraint.MIN_GAIN)


def restore_unmodelled(rules: Guardrails, terms: Terms) -> Choice:
    """What a cut should give back after a decline, for accounts with too few purchases to forecast."""
    kept = Choice(terms.current, np.full(len(terms.current), Constraint.NOT_MODELLED))
    choice = _increase(kept, np.zeros(len(terms.current), bool), rules, terms)
    return _permitted_change(choice, rules, terms)


def deepest_cut(rules: Guardrails, terms: Terms, more_floors: dict[Constraint, Floats]) -> Choice:
    """The lowest limit on offer above the floors, or the current one if the guardrails forbid that cut."""
    floors = limit_floors(rules, terms) | more_floors
    lowest = rules.offers.at_least(np.max(list(floors.values()), axis=0))
    is_lowest_offer = rules.offers.at_most(lowest - CENT) == 0
    choice = Choice(lowest, np.where(is_lowest_offer, Constraint.MIN_LIMIT, _highest(floors)))
    return _permitted_change(_permitted_cut(choice, floors, rules, terms), rules, terms)


def idle_profit(economics: Economics[Floats], limit: Floats, current: Floats) -> Floats:
    """The profit per cycle of an account that is expected to spend nothing."""
    return economics.profit(np.zeros(len(limit)), limit, cut=cut_share(limit, current))


def idle_gain(economics: Economics[Floats], limit: Floats, current: Floats) -> Floats:
    """What such an account gains per cycle from a change of limit."""
    return idle_profit(economics, limit, current) - idle_profit(economics, current, current)


def _increase(wanted: Choice, is_cut_at_risk: Flags, rules: Guardrails, terms: Terms) -> Choice:
    """For accounts whose best limit for one cycle is higher, or whose cut has declined a purchase."""
    offers, restored, is_declined = rules.offers, restorable_limit(rules, terms), is_declined_by_cut(rules, terms)
    # A cut that has failed so soon was a mistake, and is undone in full. An older one gets only what it needs.
    has_failed = (is_cut_at_risk | is_declined) & (terms.days_since_cut < rules.undo_cut_days)
    due = np.where(has_failed, restored, np.minimum(offers.at_least(np.nan_to_num(terms.limit_needed)), restored))
    due = np.where(is_declined, np.maximum(due, offers.at_least(np.nan_to_num(terms.current) + CENT)), due)
    choice = wanted.unless((has_failed | is_declined) & (due >= wanted.limit), due, Constraint.UNDO_CUT)
    # With no evidence that it needs more, or while over its limit, an account can only get back what a cut took.
    is_restorable = (restored > terms.current) & (rules.undo_cut_days > 0)
    given_back = np.where(is_restorable, restored, terms.current)
    is_over_limit = (terms.owed > terms.current + CENT) & ("over_limit" in rules.no_increase_when)
    choice = choice.unless(
        (~needs_more(rules, terms) | is_over_limit) & (choice.limit > given_back + CENT),
        given_back,
        np.where(is_restorable, Constraint.UNDO_CUT, Constraint.LIMIT_NOT_REACHED),
    )
    most = offers.at_most(BOUNDS[Constraint.MAX_INCREASE_SHARE].limit(rules, terms))
    choice = choice.unless(choice.limit > most + CENT, np.maximum(most, terms.current), Constraint.MAX_INCREASE_SHARE)
    bar = first_that_applies(increase_bars(rules, terms), "")
    return choice.unless(bar != "", terms.current, bar)


def _permitted_cut(choice: Choice, floors: dict[Constraint, Floats], rules: Guardrails, terms: Terms) -> Choice:
    """The cut, or the current limit and the rule that forbids the cut."""
    current = terms.current
    floor = np.max(list(floors.values()), axis=0)
    lowest = rules.offers.at_least(floor)
    has_no_room = (lowest > current - CENT) | (lowest < floor - CENT)
    choice = choice.unless(choice.limit > current + CENT, current, Constraint.MIN_GAIN)
    choice = choice.unless(has_no_room, current, _highest(floors))
    bar = first_that_applies(cut_bars(rules, terms, choice.limit), "")
    return choice.unless((choice.limit < current - CENT) & (bar != ""), current, bar)


def _permitted_change(choice: Choice, rules: Guardrails, terms: Terms) -> Choice:
    bar = first_that_applies(change_bars(rules, terms), "")
    return choice.unless(bar != "", terms.current, bar)


def _own_or(own: Floats, setting: float) -> Floats:
    return np.where(np.isnan(own), setting, own)


def _highest(floors: dict[Constraint, Floats]) -> Words:
    return np.array(list(floors))[np.argmax(list(floors.values()), axis=0)]
