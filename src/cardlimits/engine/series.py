"""Closed forms for gamma sizes, exact to rounding. The retry policy has none.

With shape k, rate u and P the regularised lower incomplete gamma function, given N = n:

    decline     1 - P(nk, uL)
    freeze      mean * sum over j <= n of P(jk + 1, uL)
    newsvendor  mean * n * P(nk + 1, uL) + L * (1 - P(nk, uL))
"""

import numpy as np
from scipy.special import gammainc, gammaincc

from cardlimits.engine import Floats, Quantity
from cardlimits.engine.sizes import Gamma


def given_count(quantity: Quantity, sizes: Gamma, most: int, limits: Floats) -> Floats:
    """Price each limit for each count of purchases.

    Element [n, i] is the quantity at limits[i] given n purchases, for n up to `most`.
    """
    n = np.arange(1, most + 1)[:, None]
    shapes, scaled = n * sizes.shape, limits * sizes.shape / sizes.mean
    if quantity == "decline":
        table = gammaincc(shapes, scaled)
    elif quantity == "freeze":
        table = sizes.mean * np.cumsum(gammainc(shapes + 1, scaled), axis=0)
    elif quantity == "newsvendor":
        table = sizes.mean * n * gammainc(shapes + 1, scaled) + limits * gammaincc(shapes, scaled)
    else:
        raise ValueError(f"{quantity} has no closed form")
    return np.insert(table, 0, 0, axis=0)
