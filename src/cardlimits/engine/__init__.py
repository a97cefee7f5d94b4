"""The limit engine: pure array mathematics, after Budd and Taylor (arXiv:1506.05376).

A customer attempts N purchases in a period, with independent sizes that total A. Under a limit L the
period ends with a balance B, which depends on what happens to a purchase that does not fit:

    freeze      it is declined, and so is every later one
    retry       it is declined, and later ones that fit go through, as on a real card
    newsvendor  it is paid in part, so B = min(A, L)

Profit is interchange_rate * E[B] - funding_rate * L, and a decline happens with probability P(A > L).
Arrivals enter only through the law of N, so every quantity is a law of N (`counts`) times a table of
that quantity given N = n (`series` for gamma sizes, `grid` for any).
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Policy = Literal["freeze", "retry", "newsvendor"]
Quantity = Policy | Literal["decline"]
POLICIES: tuple[Policy, ...] = ("freeze", "retry", "newsvendor")
