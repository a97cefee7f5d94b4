"""Which declined purchases a higher limit would have allowed."""

from collections import defaultdict, deque

import numpy as np

from cardlimits.engine import Floats, Integers
from cardlimits.model.policy.guardrails import CENT


def limits_needed(
    account: Integers, day: Floats, amount: Floats, owed: Floats, limit: Floats, unpaid_days: Floats
) -> Floats:
    """The limit that each declined purchase would have needed, had its account had `limit`.

    The purchases are in order of time within each account. One that would have fitted takes up the limit for
    `unpaid_days`, beside what was really `owed`, and so leaves less room for the next.
    """
    needed, unpaid = np.zeros(len(amount)), defaultdict[int, deque[int]](deque)
    for each in range(len(amount)):
        earlier = unpaid[account[each]]
        while earlier and day[earlier[0]] + unpaid_days[each] <= day[each]:
            earlier.popleft()
        needed[each] = owed[each] + amount[list(earlier)].sum() + amount[each]
        if needed[each] < limit[each] + CENT:
            earlier.append(each)
    return needed
