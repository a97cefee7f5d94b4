"""Accounts' running balances under limits that change, with several strategies side by side.

Each charge takes up the limit until the day that it was really paid. One that a strategy declines is then never paid
either, so the later payments shrink by just that much.
"""

from dataclasses import dataclass

import numpy as np

from cardlimits.engine import Floats, Integers
from cardlimits.model.forecast.purchases import Flags


@dataclass(frozen=True)
class Charges:
    """The charges and refunds to replay, one element for each. Days are counted from the start of the replay."""

    account: Integers
    charged_day: Floats
    paid_day: Floats
    amount: Floats
    is_purchase: Flags  # anything else goes through, whatever the limit
    was_declined: Flags


@dataclass(frozen=True)
class Period:
    """What happened in a stretch of the replay, with a row for each account and a column for each strategy."""

    spend: Floats
    spend_lost: Floats


class RunningBalance:
    """Replays charges against limits, declining those that do not fit."""

    def __init__(self, charges: Charges, accounts: int, strategies: int) -> None:
        self.balance = np.zeros((accounts, strategies))
        self._charges = charges
        self._is_approved = np.zeros((len(charges.amount), strategies), bool)
        self._today = np.full(accounts, -np.inf)

    def run_until(self, day: float | Floats, limits: Floats) -> Period:
        """Play on to a day, or to each account's own. Where a limit is NaN, purchases go as they really did."""
        charges, since = self._charges, self._today[self._charges.account]
        self._today = np.broadcast_to(np.asarray(day, float), self._today.shape)
        until = self._today[charges.account]
        charged = np.flatnonzero((charges.charged_day >= since) & (charges.charged_day < until))
        paid = np.flatnonzero((charges.paid_day > since) & (charges.paid_day <= until))
        charge = np.concatenate([charged, paid])
        is_new = np.arange(len(charge)) < len(charged)
        when = np.where(is_new, charges.charged_day[charge], charges.paid_day[charge])
        order = np.lexsort((is_new, when, charges.account[charge]))
        count = np.bincount(charges.account[charge], minlength=len(limits))
        start = np.cumsum(count) - count
        period = Period(np.zeros(limits.shape), np.zeros(limits.shape))
        # Every account's first event at once, then every account's second, and so on.
        for turn in range(count.max(initial=0)):
            events = order[start[count > turn] + turn]
            self._charge(charge[events[is_new[events]]], limits, period)
            self._pay(charge[events[~is_new[events]]])
        return period

    def _charge(self, which: Integers, limits: Floats, period: Period) -> None:
        charges = self._charges
        who, amount = charges.account[which], charges.amount[which, None]
        is_purchase = charges.is_purchase[which, None]
        fits = self.balance[who] + amount <= limits[who] + 1e-6
        approved = np.where(np.isnan(limits[who]), ~charges.was_declined[which, None], fits) | ~is_purchase
        self._is_approved[which] = approved
        self.balance[who] += amount * approved
        period.spend[who] += amount * (approved & is_purchase)
        period.spend_lost[who] += amount * ~approved

    def _pay(self, which: Integers) -> None:
        self.balance[self._charges.account[which]] -= self._charges.amount[which, None] * self._is_approved[which]


def quantile_loss(spend: Floats, limit: Floats, probability: float) -> Floats:
    """The pinball loss of a limit that spend should exceed with this probability."""
    return np.maximum((1 - probability) * (spend - limit), probability * (limit - spend))
