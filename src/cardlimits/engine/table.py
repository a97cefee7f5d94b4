"""Optimal limits for Poisson-gamma customers by look-up.

By the scaling property the optimum, in mean purchases, depends only on the expected count, the shape
and the ratio of the two rates. That plane is cut into tiles, a factor of 4 a side. Each is fitted on
first use by a Chebyshev polynomial in the logarithms, and kept only if its last coefficients vanish and
it matches the exact search, at its corners and inside, to a fifth of the stated tolerance. Tiles
where the optimum jumps between peaks fail that check, and their accounts are searched one by one.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from cardlimits.engine import Floats, Policy, counts
from cardlimits.engine.interpolate import peak
from cardlimits.engine.pricing import Customer
from cardlimits.engine.search import best_limit, bounds, decline_cap_limit
from cardlimits.engine.sizes import Gamma

TOLERANCE: dict[Policy, float] = {"freeze": 1e-6, "newsvendor": 1e-6, "retry": 1e-4}
DEGREE = 10
ROWS = range(-2, 4)  # of tiles, by shape: from 4**-2 to 4**4
CHECKS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1], [-0.6, -0.9], [-0.85, 0.4], [0.15, -0.15]])


def exact(policy: Policy, ratio: float, count: float, shape: float) -> float:
    """One optimum, in mean purchases, found by search."""
    customer = Customer(counts.poisson(count), Gamma(1.0, shape))
    if policy == "newsvendor":
        return decline_cap_limit(customer, ratio)
    return best_limit(customer, policy, ratio)


def look_up(policy: Policy, ratio: float, count: Floats, shape: Floats) -> Floats:
    """Optima in mean purchases, NaN where no checked tile covers the account."""
    across, up = np.log2(count) / 2, np.log2(shape) / 2
    column, row = np.floor(across), np.floor(up)
    is_covered = (column >= 0) & (row >= ROWS.start) & (row < ROWS.stop)
    # One number for each tile, since finding distinct numbers is fifty times as fast as finding distinct pairs.
    labels = np.where(is_covered, column * len(ROWS) + row - ROWS.start, np.nan)
    limits = np.full(len(count), np.nan)
    for label in np.unique(labels[is_covered]).tolist():
        members = np.flatnonzero(labels == label)
        tile_column, row_index = divmod(int(label), len(ROWS))
        if tile_column >= 4 and len(members) < 2 * DEGREE:
            continue  # for busy accounts a tile costs more than a few exact searches
        coefficients = tile(policy, ratio, tile_column, ROWS[row_index])
        if coefficients is not None:
            x, y = 2 * (across[members] % 1) - 1, 2 * (up[members] % 1) - 1
            limits[members] = _evaluate(coefficients, x, y)
    return limits


@lru_cache(maxsize=1024)
def tile(policy: Policy, ratio: float, column: int, row: int) -> Floats | None:
    """Fit one tile's Chebyshev coefficients. None if they fail the check against the exact search."""
    nodes = chebyshev.chebpts1(DEGREE + 1)
    laws = counts.poisson(_value(column, nodes))
    optima = np.array([_scan(Customer(laws, Gamma(1.0, k)), policy, ratio) for k in _value(row, nodes)])
    if optima.min() <= 0:
        return None
    along_shape = chebyshev.chebfit(nodes, np.log(optima), DEGREE)
    coefficients = np.asarray(chebyshev.chebfit(nodes, along_shape.T, DEGREE), float)
    allowed = TOLERANCE[policy] / 5
    if max(np.abs(coefficients[-1]).sum(), np.abs(coefficients[:, -1]).sum()) > allowed:
        return None
    x, y = CHECKS.T
    truth = [exact(policy, ratio, *point) for point in zip(_value(column, x), _value(row, y), strict=True)]
    return coefficients if np.allclose(_evaluate(coefficients, x, y), truth, rtol=allowed, atol=0) else None


def _value(index: int, position: Floats) -> Floats:
    return 4.0 ** (index + (position + 1) / 2)


def _evaluate(coefficients: Floats, x: Floats, y: Floats) -> Floats:
    rows = chebyshev.chebvander(x, DEGREE) @ coefficients
    return np.exp(np.einsum("ij,ij->i", rows, chebyshev.chebvander(y, DEGREE)))


def _scan(customers: Customer, policy: Policy, ratio: float) -> Floats:
    """The optima of customers who share a size law, from one pass over the limits."""
    low, high = bounds(customers, ratio)
    limits = np.linspace(low, high, 160)
    positions = peak(customers.price(policy, limits) - ratio * limits)
    return low + positions * (limits[1] - limits[0])
