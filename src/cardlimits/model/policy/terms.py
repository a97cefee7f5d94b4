"""What guardrails are judged on: the bank's settings, and the facts about each account."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import Self

from cardlimits.engine import Floats, Integers
from cardlimits.model.forecast.purchases import Flags
from cardlimits.model.policy.offers import Offers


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
class Amounts:
    """The facts that bound a limit, with one element for each account. All are published, so `explain` has them."""

    current: Floats  # the limit; NaN where it is unknown
    min_limit: Floats
    max_limit: Floats  # infinite where there is none
    owed: Floats  # the balance, holds and unbilled amounts
    peak: Floats  # the most that it has owed lately


@dataclass(frozen=True)
class Terms(Amounts):
    """All of the facts that guardrails judge."""

    own_aversion: Floats  # its decline_aversion, if the bank gives it one; else NaN
    own_cap: Floats  # its max_decline_probability, likewise
    limit_before_cuts: Floats  # the highest that any cut took away; else NaN
    limit_needed: Floats  # by the declines since its last change that `limit_before_cuts` would allow; else NaN
    days_since_change: Floats  # infinite where none was seen
    days_since_cut: Floats  # likewise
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
