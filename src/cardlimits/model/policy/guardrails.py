"""The rules that a recommendation obeys. Each is one record, from which the choice, the reason and `explain` follow."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from cardlimits.engine import Floats
from cardlimits.model.forecast.purchases import Flags
from cardlimits.model.policy.terms import Amounts, Guardrails, Terms

Words = NDArray[np.str_]
Change = Literal["cut", "increase"]
Test = Callable[[Guardrails, Terms], Flags]
CENT = 0.005  # amounts closer than this are equal
NEAR_LIMIT = 0.8  # a peak of this share of the limit is evidence that more may be needed


@dataclass(frozen=True)
class Bound:
    """The lowest or highest limit that a guardrail allows, and its words in `explain`."""

    rule: str
    side: Literal["at least", "at most"]
    limit: Callable[[Guardrails, Amounts], Floats]
    only_for: Change | None = None


@dataclass(frozen=True)
class Guardrail:
    """What a guardrail forbids, and its words. In those, {name} is a setting, and {{name}} a fact about the account."""

    code: str
    label: str  # for the pages
    ground: str = ""  # why the limit has its size, in the column `reason`
    cause: str = ""  # opens that column. A guardrail that has one is also the `reason_code` when it binds.
    bound: Bound | None = None
    bars_cut: Test | None = None
    bars_change: Test | None = None
    bars_increase: Test | None = None
    word: str = ""  # of no_increase_when, which turns `bars_increase` on


class Constraint(StrEnum):
    """The values of `binding_constraint`. Of several that apply in the same way, the first here is named.

    One with no bound or bar needs the forecast, and is applied in `recommend` or `search_offers`.
    """

    record: Guardrail

    def __new__(cls, record: Guardrail) -> Self:
        """Make a member whose value is its code alone."""
        member = str.__new__(cls, record.code)
        member._value_, member.record = record.code, record
        return member

    OPTIMUM = Guardrail(
        "optimum",
        "The best balance of profit and declines",
        ground="it is the most profitable limit on offer{{priced}}",
    )
    BALANCE = Guardrail(
        "balance",
        "What the account owes",
        ground="it must cover the balance and holds of {{owed}}",
        bound=Bound("Cover the balance, holds and unbilled amounts", "at least", lambda rules, terms: terms.owed),
    )
    DECLINE_CAP = Guardrail(
        "decline_cap",
        "The cap on the chance of a decline",
        ground="less would risk a decline in more than {{cap}} of cycles",
    )
    PEAK_HEADROOM = Guardrail(
        "peak_headroom",
        "Room above the highest balance",
        ground="less would be under {peak_headroom:g} times its highest balance",
        bound=Bound(
            "A cut leaves {peak_headroom:g} times the peak balance of {{peak}}",
            "at least",
            lambda rules, terms: rules.peak_headroom * terms.peak,
            "cut",
        ),
    )
    MAX_CUT_SHARE = Guardrail(
        "max_cut_share",
        "The largest cut allowed at once",
        ground="less would be a cut of more than {max_cut_share_percent:g}%",
        bound=Bound(
            "A cut takes at most {max_cut_share_percent:g}% of the limit",
            "at least",
            lambda rules, terms: np.nan_to_num(terms.current) * (1 - rules.max_cut_share),
            "cut",
        ),
    )
    MIN_LIMIT = Guardrail(
        "min_limit",
        "The lowest limit on offer",
        ground="nothing lower is on offer",
        bound=Bound("Stay within the product's range", "at least", lambda rules, terms: terms.min_limit),
    )
    MAX_LIMIT = Guardrail(
        "max_limit",
        "The highest limit on offer",
        ground="nothing higher is on offer",
        bound=Bound("Stay within the product's range", "at most", lambda rules, terms: terms.max_limit),
    )
    MIN_CUT_SHARE = Guardrail(
        "min_cut_share",
        "The smallest cut worth a notice",
        ground="cuts of under {min_cut_share_percent:g}% are not made",
        bound=Bound(
            "A cut takes at least {min_cut_share_percent:g}% of the limit",
            "at most",
            lambda rules, terms: np.nan_to_num(terms.current) * (1 - rules.min_cut_share),
            "cut",
        ),
    )
    MAX_INCREASE_SHARE = Guardrail(
        "max_increase_share",
        "The largest increase allowed at once",
        ground="more would be a rise of over {max_increase_share_percent:g}%",
        bound=Bound(
            "An increase adds at most {max_increase_share_percent:g}% to the limit",
            "at most",
            lambda rules, terms: np.nan_to_num(terms.current) * (1 + rules.max_increase_share),
            "increase",
        ),
    )
    MIN_GAIN = Guardrail(
        "min_gain", "No change gains enough", ground="no permitted change gains {min_gain:.2f} per cycle{{priced}}"
    )
    UNDO_CUT = Guardrail("undo_cut", "Giving back an earlier cut", ground="that gives back what was cut")
    EXPOSURE_BUDGET = Guardrail(
        "exposure_budget", "The portfolio's exposure budget", ground="the portfolio's exposure budget calls for it"
    )
    UNPROFITABLE = Guardrail(
        "unprofitable",
        "No limit is profitable",
        cause="Interchange does not cover funding until the bill is paid, so no limit is profitable.",
    )
    COOLING_OFF = Guardrail(
        "cooling_off",
        "The limit changed recently",
        ground="it may not be cut before {{free_on}}",
        cause="The limit last changed on {{changed_on}}.",
        bars_cut=lambda rules, terms: terms.days_since_change < rules.cooling_off_days,
    )
    PAST_DUE = Guardrail(
        "past_due",
        "The account is past due",
        cause="The account is past due. {{need}}",
        bars_increase=lambda rules, terms: terms.is_past_due,
        word="past_due",
    )
    OPTED_OUT = Guardrail(
        "opted_out",
        "The customer opted out of increases",
        cause="The customer has opted out of increases. {{need}}",
        bars_increase=lambda rules, terms: terms.has_opted_out,
        word="opted_out",
    )
    UNKNOWN_STATUS = Guardrail(
        "unknown_status",
        "The status is not recognised",
        cause="The status {{status}} is in none of the lists of statuses.{{risk}}",
        bars_cut=lambda rules, terms: terms.has_unknown_status,
        bars_increase=lambda rules, terms: terms.has_unknown_status,
        word="unknown_status",
    )
    SHORT_PAYMENT = Guardrail(
        "short_payment",
        "The last bill was not paid in full",
        cause="The last bill has not been paid in full by its usual day. {{need}}",
        bars_increase=lambda rules, terms: terms.is_short_on_bill,
        word="short_payment",
    )
    OVER_LIMIT = Guardrail(
        "over_limit",
        "The account is over its limit",
        cause="The account {{is}} over its limit, with a balance and holds of {{owed}}. {{need}}",
        bars_increase=lambda rules, terms: (
            terms.owed > np.where(is_declined_by_cut(rules, terms), terms.limit_before_cuts, terms.current) + CENT
        ),
        word="over_limit",
    )
    RECENT_ARREARS = Guardrail(
        "recent_arrears",
        "Arrears in the last year",
        cause="The account was past due or in a hold status in the last year. {{need}}",
        bars_increase=lambda rules, terms: terms.had_arrears,
        word="past_due",
    )
    RETURNED_PAYMENT = Guardrail(
        "returned_payment",
        "A returned payment in the last year",
        cause="A payment was returned in the last year. {{need}}",
        bars_increase=lambda rules, terms: terms.had_returned_payment,
        word="short_payment",
    )
    OTHER_ACCOUNT = Guardrail(
        "other_account",
        "Difficulty on another account",
        cause="The customer has been in difficulty on another account. {{need}}",
        bars_increase=lambda rules, terms: terms.has_troubled_customer,
        word="past_due",
    )
    LIMIT_NOT_REACHED = Guardrail(
        "limit_not_reached",
        "No sign that more limit is needed",
        cause="It has not been declined, or come near its limit. {{peak}}.",
    )
    SHORT_HISTORY = Guardrail(
        "short_history",
        "Too little history for a cut",
        cause="The extracts cover {{history_days}} days of the account's life, and a cut needs {min_history_days}.",
        bars_cut=lambda rules, terms: terms.history_days < rules.min_history_days,
    )
    UNKNOWN_BALANCE = Guardrail(
        "unknown_balance",
        "The balance is unknown",
        cause="No dated balance is reported, and its payments do not show what it owes.",
        bars_cut=lambda rules, terms: terms.lacks_balance,
    )
    RISING_SPEND = Guardrail(
        "rising_spend",
        "Spend has just risen sharply",
        cause="Its spend has just risen sharply, so a cut must wait.",
        bars_cut=lambda rules, terms: terms.has_spend_surge & (rules.cooling_off_days > 0),
    )
    HOLD_STATUS = Guardrail(
        "hold_status",
        "Its status bars any change",
        cause="Left alone: the account's status is {{status}}.",
        bars_change=lambda rules, terms: terms.is_restricted,
    )
    NO_CHANGE_UNTIL = Guardrail(
        "no_change_until",
        "An operator has protected it",
        cause="Left alone: an operator has barred changes before {{protected_until}}.",
        bars_change=lambda rules, terms: terms.is_protected,
    )
    UNRECONCILED = Guardrail(
        "unreconciled",
        "The postings do not explain the balance",
        cause="Left alone: in {{month}} its postings do not explain its reported balance.",
        bars_change=lambda rules, terms: terms.is_unreconciled,
    )
    CONFLICTING_LIMITS = Guardrail(
        "conflicting_limits",
        "Its records disagree on its limit",
        cause="Left alone: two of its rows in accounts/ give different limits, and no time says which is the later.",
        bars_change=lambda rules, terms: terms.has_conflicting_limits,
    )
    PLACEHOLDER_LIMIT = Guardrail(
        "placeholder_limit",
        "Its limit is a placeholder",
        cause="Left alone: its limit of {{placeholder}} is a placeholder, and no real limit.",
        bars_change=lambda rules, terms: terms.has_placeholder_limit,
    )
    TEMPORARY_LIMIT = Guardrail(
        "temporary_limit",
        "The limit is temporary",
        cause="Left alone: its limit is temporary, until {{temporary_until}}.",
        bars_change=lambda rules, terms: terms.has_temporary_limit,
    )
    NO_OFFER_IN_RANGE = Guardrail(
        "no_offer_in_range",
        "No limit is on offer in its range",
        cause="Left alone: no offer lies between its min_limit and max_limit.",
        bars_change=lambda rules, terms: (
            rules.offers.at_most(terms.max_limit) < np.maximum(terms.min_limit - CENT, CENT)
        ),
    )
    HOLDOUT = Guardrail(
        "holdout",
        "It is in a trial's control group",
        cause="Left alone: it is in the holdout, the control group that measures what changes do.{{otherwise}}{{risk}}",
    )
    OUT_OF_RANGE = Guardrail(
        "out_of_range", "Too many purchases to model", cause="Left alone: its purchases are too frequent to model."
    )
    NOT_MODELLED = Guardrail("not_modelled", "The account is not modelled")


BOUNDS = {each: each.record.bound for each in Constraint if each.record.bound}
FLOORS = [each for each, bound in BOUNDS.items() if bound.side == "at least"]
LEAVE_ALONE = [Constraint.HOLDOUT, Constraint.OUT_OF_RANGE, *(each for each in Constraint if each.record.bars_change)]


@dataclass(frozen=True)
class Choice:
    """A limit for each account, and the constraint that decided it."""

    limit: Floats
    binding: Words  # the guardrail that decided it

    def unless(self, overruled: Flags, limit: Floats, binding: Words | Constraint) -> "Choice":
        """This choice, with another limit and constraint wherever it is overruled."""
        return Choice(np.where(overruled, limit, self.limit), np.where(overruled, binding, self.binding))


def limit_floors(rules: Guardrails, terms: Terms) -> dict[Constraint, Floats]:
    """What no new limit may be below. The largest cut is among them, since it can never force an increase."""
    held = [each for each in FLOORS if BOUNDS[each].only_for != "cut" or each == Constraint.MAX_CUT_SHARE]
    return {each: BOUNDS[each].limit(rules, terms) for each in held}


def cut_floors(rules: Guardrails, terms: Terms) -> dict[Constraint, Floats]:
    """What no cut may be below."""
    return limit_floors(rules, terms) | {each: BOUNDS[each].limit(rules, terms) for each in FLOORS}


def cut_bars(rules: Guardrails, terms: Terms, limit: Floats) -> dict[Constraint, Flags]:
    """What forbids a cut to this limit."""
    too_small = {Constraint.MIN_CUT_SHARE: limit > BOUNDS[Constraint.MIN_CUT_SHARE].limit(rules, terms) + CENT}
    return too_small | {each: test(rules, terms) for each in Constraint if (test := each.record.bars_cut)}


def change_bars(rules: Guardrails, terms: Terms) -> dict[Constraint, Flags]:
    """What forbids any change."""
    return {each: test(rules, terms) for each in Constraint if (test := each.record.bars_change)}


def increase_bars(rules: Guardrails, terms: Terms) -> dict[Constraint, Flags]:
    """What forbids an increase."""
    tests = {each: test for each in Constraint if (test := each.record.bars_increase)}
    return {each: test(rules, terms) & (each.record.word in rules.no_increase_when) for each, test in tests.items()}


def restorable_limit(rules: Guardrails, terms: Terms) -> Floats:
    """The highest offer that gives back no more than cuts took; 0 for an account that was never cut."""
    return rules.offers.at_most(np.minimum(np.nan_to_num(terms.limit_before_cuts), terms.max_limit))


def is_declined_by_cut(rules: Guardrails, terms: Terms) -> Flags:
    """Whether a cut that can be given back has declined a purchase that the earlier limit would have allowed."""
    can_be_restored = (restorable_limit(rules, terms) > terms.current + CENT) & (rules.undo_cut_days > 0)
    return can_be_restored & ~np.isnan(terms.limit_needed)


def needs_more(rules: Guardrails, terms: Terms) -> Flags:
    """Whether there is evidence for an increase. None is asked for if no_increase_when is empty."""
    return terms.was_declined | (terms.peak >= NEAR_LIMIT * terms.current) | (not rules.no_increase_when)


def first_that_applies(conditions: dict[Constraint, Flags], otherwise: str) -> Words:
    """For each account, the first constraint whose condition holds."""
    return np.select(list(conditions.values()), list(conditions), otherwise)
