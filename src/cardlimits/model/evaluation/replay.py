"""Playing real purchases and payments against a limit, as a card would: the retry policy."""

from dataclasses import dataclass

import numpy as np

from cardlimits.engine import Floats, Integers
from cardlimits.model.forecast.purchases import Flags


@dataclass(frozen=True)
class Events:
    """Sorted by account, then by `day` after the as-of date. Payments are negative amounts."""

    account: Integers
    day: Floats
    amount: Floats


def replay(events: Events, limits: Floats, opening: Floats, scored_from: Floats) -> tuple[Floats, Flags]:
    """The spend approved, and whether any was declined, from each account's day `scored_from` on.

    `limits` has a row for each account and a column for each limit to try.
    """
    balance = np.repeat(opening[:, None], limits.shape[1], axis=1)
    spend, declined = np.zeros(limits.shape), np.zeros(limits.shape, bool)
    count = np.bincount(events.account, minlength=len(limits))
    start = np.cumsum(count) - count
    for turn in range(count.max(initial=0)):
        who = np.flatnonzero(count > turn)
        amount = events.amount[start[who] + turn, None]
        scored = (events.day[start[who] + turn] >= scored_from[who])[:, None] & (amount > 0)
        fits = (amount < 0) | (balance[who] + amount <= limits[who] + 1e-6)
        # A real payment also covered purchases that this limit declined, so it stops at zero.
        balance[who] = np.maximum(balance[who] + amount * fits, 0)
        spend[who] += amount * (fits & scored)
        declined[who] |= ~fits & scored
    return spend, declined


def quantile_loss(spend: Floats, limit: Floats, probability: float) -> Floats:
    """The pinball loss of a limit that spend should exceed with this probability."""
    return np.maximum((1 - probability) * (spend - limit), probability * (limit - spend))
