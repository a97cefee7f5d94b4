"""The rules that a recommendation obeys: their names and words, what they need to know, and what they forbid."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cardlimits.engine import Floats, Integers
from cardlimits.model.forecast.purchases import Flags
from cardlimits.model.policy.offers import Offers

Words = NDArray[np.str_]
CENT = 0.005  # amounts closer than this are equal
NEAR_LIMIT = 0.8  # a peak of this share of the limit is evidence that more may be needed


class Constraint(StrEnum):
    """The values of `binding_constraint`, each with a label for the pages and its words for the column `reason`.

    The ground says why the limit has its size. A constraint with a cause is also the `reason_code` when it binds.
    In both, {name} is a setting, and {{name}} is one of the account's facts in assemble/reasons.sql.
    """

    label: str
    ground: str
    cause: str

    def __new__(cls, code: str, label: str, ground: str = "", cause: str = "") -> Self:
        """Make a member whose value is its code alone."""
        member = str.__new__(cls, code)
        member._value_, member.label, member.ground, member.cause = code, label, ground, cause
        return member

    OPTIMUM = "optimum", "The best balance of profit and declines", "it is the most profitable limit on offer{{priced}}"
    DECLINE_CAP = (
        "decline_cap",
        "The cap on the chance of a decline",
        "less would risk a decline in more than {max_decline_probability_percent:g}% of cycles",
    )
    PEAK_HEADROOM = (
        "peak_headroom",
        "Room above the highest balance",
        "less would be under {peak_headroom:g} times its highest balance",
    )
    BALANCE = "balance", "What the account owes", "it must cover the balance and holds of {{owed}}"
    MAX_CUT_SHARE = (
        "max_cut_share",
        "The largest cut allowed at once",
        "less would be a cut of more than {max_cut_share_percent:g}%",
    )
    MIN_LIMIT = "min_limit", "The lowest limit on offer", "nothing lower is on offer"
    MAX_LIMIT = "max_limit", "The highest limit on offer", "nothing higher is on offer"
    MIN_GAIN = "min_gain", "No change gains enough", "no permitted change gains {min_gain:.2f} per cycle{{priced}}"
    MIN_CUT_SHARE = (
        "min_cut_share",
        "The smallest cut worth a notice",
        "cuts of under {min_cut_share_percent:g}% are not made",
    )
    COOLING_OFF = (
        "cooling_off",
        "The limit changed recently",
        "it may not be cut before {{free_on}}",
        "The limit last changed on {{changed_on}}.",
    )
    MAX_INCREASE_SHARE = (
        "max_increase_share",
        "The largest increase allowed at once",
        "more would be a rise of over {max_increase_share_percent:g}%",
    )
    UNDO_CUT = "undo_cut", "Giving back an earlier cut", "that gives back what was cut"
    EXPOSURE_BUDGET = (
        "exposure_budget",
        "The portfolio's exposure budget",
        "the portfolio's exposure budget calls for it",
    )
    UNPROFITABLE = (
        "unprofitable",
        "No limit is profitable",
        "",
        "Interchange does not cover funding until the bill is paid, so no limit is profitable.",
    )
    OVER_LIMIT = (
        "over_limit",
        "The account is over its limit",
        "",
        "The account {{is}} over its limit, with a balance and holds of {{owed}}. {{need}}",
    )
    PAST_DUE = "past_due", "The account is past due", "", "The account is past due. {{need}}"
    OPTED_OUT = (
        "opted_out",
        "The customer opted out of increases",
        "",
        "The customer has opted out of increases. {{need}}",
    )
    SHORT_PAYMENT = (
        "short_payment",
        "The last bill was not paid in full",
        "",
        "The last bill has not been paid in full by its usual day. {{need}}",
    )
    UNKNOWN_STATUS = (
        "unknown_status",
        "The status is not recognised",
        "",
        "The status {{status}} is in none of the lists of statuses.{{risk}}",
    )
    RECENT_ARREARS = (
        "recent_arrears",
        "Arrears in the last year",
        "",
        "The account was past due or in a hold status in the last year. {{need}}",
    )
    RETURNED_PAYMENT = (
        "returned_payment",
        "A returned payment in the last year",
        "",
        "A payment was returned in the last year. {{need}}",
    )
    OTHER_ACCOUNT = (
        "other_account",
        "Difficulty on another account",
        "",
        "The customer has been in difficulty on another account. {{need}}",
    )
    LIMIT_NOT_REACHED = (
        "limit_not_reached",
        "No sign that more limit is needed",
        "",
        "It has not been declined, or come near its limit. {{peak}}.",
    )
    SHORT_HISTORY = (
        "short_history",
        "Too little history for a cut",
        "",
        "The extracts cover {{history_days}} days of the account's life, and a cut needs {min_history_days}.",
    )
    UNKNOWN_BALANCE = (
        "unknown_balance",
        "The balance is unknown",
        "",
        "No dated balance is reported, and its payments do not show what it owes.",
    )
    RISING_SPEND = (
        "rising_spend",
        "Spend has just risen sharply",
        "",
        "Its spend has just risen sharply, so a cut must wait.",
    )
    TEMPORARY_LIMIT = (
        "temporary_limit",
        "The limit is temporary",
        "",
        "Left alone: its limit is temporary, until {{temporary_until}}.",
    )
    NO_CHANGE_UNTIL = (
        "no_change_until",
        "An operator has protected it",
        "",
        "Left alone: an operator has barred changes before {{protected_until}}.",
    )
    UNRECONCILED = (
        "unreconciled",
        "The postings do not explain the balance",
        "",
        "Left alone: in {{month}} its postings do not explain its reported balance.",
    )
    CONFLICTING_LIMITS = (
        "conflicting_limits",
        "Its records disagree on its limit",
        "",
        "Left alone: two of its rows in accounts/ give different limits, and no time says which is the later.",
    )
    PLACEHOLDER_LIMIT = (
        "placeholder_limit",
        "Its limit is a placeholder",
        "",
        "Left alone: its limit of {{placeholder}} is a placeholder, and no real limit.",
    )
    NO_OFFER_IN_RANGE = (
        "no_offer_in_range",
        "No limit is on offer in its range",
        "",
        "Left alone: no offer lies between its min_limit and max_limit.",
    )
    HOLD_STATUS = "hold_status", "Its status bars any change", "", "Left alone: the account's status is {{status}}."
    HOLDOUT = (
        "holdout",
        "It is in a trial's control group",
        "",
        "Left alone: it is in the holdout, the control group that measures what changes do.{{otherwise}}{{risk}}",
    )
    OUT_OF_RANGE = (
        "out_of_range",
        "Too many purchases to model",
        "",
        "Left alone: its purchases are too frequent to model.",
    )
    NOT_MODELLED = "not_modelled", "The account is not modelled"


@dataclass(frozen=True)
class Guardrails:
    """The bank's rules on changing a limit. Each is the setting of the same name."""

    offers: Offers
    max_cut_share: float
    min_gain: float
    cooling_off_days: int
    min_cut_share: float
    peak_headroom: float
    max_increase_share: float
    undo_cut_days: int
    no_increase_when: Collection[str]
    min_history_days: int


@dataclass(frozen=True)
class Terms:
    """The facts that guardrails judge, with one element for each account."""

    current: Floats  # the limit; NaN where it is unknown
    limit_before_cuts: Floats  # the highest that any cut took away; else NaN
    days_since_change: Floats  # infinite where none was seen
    days_since_cut: Floats  # likewise
    min_limit: Floats
    max_limit: Floats  # infinite where there is none
    owed: Floats  # the balance, holds and unbilled amounts
    peak: Floats  # the most that it has owed lately
    history_days: Floats  # of its life that the extracts cover
    lacks_balance: Flags  # neither the bank nor its payments say what it owes
    is_unreconciled: Flags
    has_conflicting_limits: Flags
    has_placeholder_limit: Flags  # so `current` is unknown
    has_temporary_limit: Flags
    is_protected: Flags  # by an operator
    has_spend_surge: Flags
    was_declined: Flags  # over its limit, in the last year
    had_arrears: Flags  # in the last year, like the next two
    had_returned_payment: Flags
    has_troubled_customer: Flags
    is_restricted: Flags  # by its status
    is_past_due: Flags
    has_opted_out: Flags
    is_short_on_bill: Flags
    has_unknown_status: Flags
    is_control: Flags  # in a trial's holdout

    def of(self, members: Integers) -> Self:
        """The terms of the chosen accounts."""
        return type(self)(**{field.name: getattr(self, field.name)[members] for field in fields(self)})


@dataclass(frozen=True)
class Choice:
    """A limit for each account, and the constraint that decided it."""

    limit: Floats
    binding: Words  # the guardrail that decided it

    def unless(self, overruled: Flags, limit: Floats, binding: Words | Constraint) -> "Choice":
        """This choice, with another limit and constraint wherever it is overruled."""
        return Choice(np.where(overruled, limit, self.limit), np.where(overruled, binding, self.binding))


def limit_floors(rules: Guardrails, terms: Terms) -> dict[Constraint, Floats]:
    """What no new limit may be below."""
    return {
        Constraint.BALANCE: terms.owed,
        Constraint.MAX_CUT_SHARE: np.nan_to_num(terms.current) * (1 - rules.max_cut_share),
        Constraint.MIN_LIMIT: terms.min_limit,
    }


def cut_floors(rules: Guardrails, terms: Terms) -> dict[Constraint, Floats]:
    """What a cut may not be below either."""
    return {Constraint.PEAK_HEADROOM: rules.peak_headroom * terms.peak}


def cut_bars(rules: Guardrails, terms: Terms, limit: Floats) -> dict[Constraint, Flags]:
    """What forbids a cut to this limit. The first that applies is named."""
    return {
        Constraint.MIN_CUT_SHARE: limit > terms.current * (1 - rules.min_cut_share) + CENT,
        Constraint.COOLING_OFF: terms.days_since_change < rules.cooling_off_days,
        Constraint.UNKNOWN_STATUS: terms.has_unknown_status,
        Constraint.SHORT_HISTORY: terms.history_days < rules.min_history_days,
        Constraint.UNKNOWN_BALANCE: terms.lacks_balance,
        Constraint.RISING_SPEND: terms.has_spend_surge & (rules.cooling_off_days > 0),
    }


def change_bars(rules: Guardrails, terms: Terms) -> dict[Constraint, Flags]:
    """What forbids any change. The first that applies is named."""
    highest_offer = rules.offers.at_most(terms.max_limit)
    return {
        Constraint.HOLD_STATUS: terms.is_restricted,
        Constraint.NO_CHANGE_UNTIL: terms.is_protected,
        Constraint.UNRECONCILED: terms.is_unreconciled,
        Constraint.CONFLICTING_LIMITS: terms.has_conflicting_limits,
        Constraint.PLACEHOLDER_LIMIT: terms.has_placeholder_limit,
        Constraint.TEMPORARY_LIMIT: terms.has_temporary_limit,
        Constraint.NO_OFFER_IN_RANGE: highest_offer < np.maximum(terms.min_limit - CENT, CENT),
    }


def needs_more(rules: Guardrails, terms: Terms) -> Flags:
    """Whether there is evidence for an increase. None is asked for if no_increase_when is empty."""
    return terms.was_declined | (terms.peak >= NEAR_LIMIT * terms.current) | (not rules.no_increase_when)


def increase_bars(rules: Guardrails, terms: Terms) -> dict[Constraint, Flags]:
    """What forbids an increase. The first that applies is named."""
    bars = [  # each with the word of no_increase_when that turns it on
        (Constraint.PAST_DUE, "past_due", terms.is_past_due),
        (Constraint.OPTED_OUT, "opted_out", terms.has_opted_out),
        (Constraint.UNKNOWN_STATUS, "unknown_status", terms.has_unknown_status),
        (Constraint.SHORT_PAYMENT, "short_payment", terms.is_short_on_bill),
        (Constraint.OVER_LIMIT, "over_limit", terms.owed > terms.current + CENT),
        (Constraint.RECENT_ARREARS, "past_due", terms.had_arrears),
        (Constraint.RETURNED_PAYMENT, "short_payment", terms.had_returned_payment),
        (Constraint.OTHER_ACCOUNT, "past_due", terms.has_troubled_customer),
    ]
    return {name: applies & (word in rules.no_increase_when) for name, word, applies in bars}


def first_that_applies(conditions: dict[Constraint, Flags], otherwise: str) -> Words:
    """For each account, the first constraint whose condition holds."""
    return np.select(list(conditions.values()), list(conditions), otherwise)
