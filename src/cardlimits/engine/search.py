"""The best limit for one customer. Profit can have several peaks, and the best limit can be 0.

`ratio` is funding_rate / interchange_rate, so profit is proportional to E[B] - ratio * limit.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from cardlimits.engine import Floats, Policy
from cardlimits.engine.interpolate import peak
from cardlimits.engine.pricing import Customer


def bounds(customer: Customer, ratio: float) -> tuple[float, float]:
    """An interval that holds the best limit under every policy, for 0 < ratio < 1.

    Every policy earns at least freeze's best profit p, and B <= min(A, L) gives
    p <= (1 - ratio) L and p <= E[A] - ratio L.
    """
    demand = customer.demand
    trials = min(demand.max() / ratio, customer.ceiling) * np.linspace(0, 1, 24) ** 2
    earned = np.maximum((customer.price("freeze", trials) - ratio * trials).max(axis=-1), 0)
    return 0.99 * earned.min() / (1 - ratio), min(1.01 * (demand - earned).max() / ratio, customer.ceiling)


def best_limit(customer: Customer, policy: Policy, ratio: float, lowest: float = 0.0, highest: float = np.inf) -> float:
    """The global maximum of profit between `lowest` and `highest`."""
    if ratio >= 1 or customer.demand < 1e-12 * customer.sizes.mean:
        return lowest
    if ratio == 0:
        return highest
    low, high = bounds(customer, ratio)
    if lowest > low or highest < high:
        worth_funding = lowest + float(customer.demand) / ratio
        low, high = lowest, min(highest, worth_funding, max(lowest, customer.ceiling))
    balance = customer.curve(policy, high)
    limits = np.linspace(low, high, 256)
    profits = np.pad(balance(limits) - ratio * limits, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((profits[1:-1] > profits[:-2]) & (profits[1:-1] >= profits[2:]))
    candidates = [low]
    for index in peaks[np.argsort(-profits[peaks + 1])[:4]]:
        nearby = np.linspace(limits[max(index - 1, 0)], limits[min(index + 1, 255)], 17)
        position = peak((balance(nearby) - ratio * nearby)[None])[0]
        candidates.append(float(np.interp(position, np.arange(17), nearby)))
    found = np.array(candidates)
    return float(found[np.argmax(balance(found) - ratio * found)])


def highest_point(profit: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The limit between `low` and `high` with the most profit, for each of several accounts and any form of profit.

    `profit` takes a row of limits for each account. A grid finds the highest peak, and finer grids close in on it to
    about 1e-6 of the range.
    """
    accounts, shares = np.arange(len(low)), np.linspace(0, 1, 192) ** 2
    for _ in range(5):
        limits = low[:, None] + (high - low)[:, None] * shares
        best = profit(limits).argmax(axis=1)
        low, high = limits[accounts, np.maximum(best - 1, 0)], limits[accounts, np.minimum(best + 1, len(shares) - 1)]
        shares = np.linspace(0, 1, 21)
    return limits[accounts, best]


def decline_cap_limit(customer: Customer, probability: float) -> float:
    """The smallest limit whose chance of a decline is at most `probability`.

    At a probability of `ratio` this is the newsvendor limit.
    """
    decline, ceiling = customer.curve("decline", customer.ceiling), customer.ceiling

    def excess(log_share: float) -> float:
        return decline(np.array([ceiling * np.exp(log_share)]))[0] - probability

    if 1 - customer.counts[0] <= probability or excess(-600) <= 0:
        return 0.0
    # In logarithms, since a very skewed law puts the answer many orders of magnitude below the ceiling.
    return ceiling * float(np.exp(brentq(excess, -600, 0, xtol=1e-14))) if excess(0) < 0 else ceiling
