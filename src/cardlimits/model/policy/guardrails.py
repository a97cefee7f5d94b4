"""The rules that a recommendation obeys, and what they need to know of each account."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cardlimits.engine import Floats, Integers
from cardlimits.model.forecast.purchases import Flags
from cardlimits.model.policy.offers import Offers

Words = NDArray[np.str_]
CENT = 0.005  # amounts closer than this are equal


@dataclass(frozen=True)
class Guardrails:
    """Each is the setting of the same name."""

    offers: Offers
    min_limit: float
    max_limit: float
    max_cut_share: float
    min_gain: float
    cooling_off_days: int
    min_cut_share: float
    peak_headroom: float
    max_increase_share: float
    undo_cut_days: int
    no_increase_when: tuple[str, ...]


@dataclass(frozen=True)
class Terms:
    """One element for each account."""

    current: Floats  # the limit; NaN where it is unknown
    previous: Floats  # the limit before the last change; NaN where none was seen
    days_since_change: Floats  # infinite where none was seen
    owed: Floats  # the balance and holds
    peak: Floats  # the year's highest balance
    is_restricted: Flags  # by its status
    is_past_due: Flags
    has_opted_out: Flags
    is_short_on_bill: Flags
    has_unknown_status: Flags
    is_control: Flags  # in a trial's holdout

    def of(self, members: Integers) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[members] for field in fields(self)})


@dataclass(frozen=True)
class Choice:
    limit: Floats
    binding: Words  # the guardrail that decided it

    def unless(self, overruled: Flags, limit: Floats, binding: Words | str) -> "Choice":
        return Choice(np.where(overruled, limit, self.limit), np.where(overruled, binding, self.binding))


def first_that_applies(conditions: dict[str, Flags], otherwise: str) -> Words:
    return np.select(list(conditions.values()), list(conditions), otherwise)
