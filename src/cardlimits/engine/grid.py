"""Any size law and any policy, by recursion on the number of purchases over an even grid of limits.

With V[n](x) the quantity given n purchases and x of room, and * convolution with the size law F:

    freeze      V[n] = E[size; size <= x] + F * V[n-1]
    retry       V[n] = E[size; size <= x] + F * V[n-1] + (1 - F(x)) V[n-1]
    newsvendor  V[n] = E[min(size, x)]    + F * V[n-1]
    decline     1 - V[n] = F * (1 - V[n-1])

V is taken as linear between grid points and integrated against F exactly, so the error is of order
step**2 for a law with a density, and of order step for one with atoms.
"""

from collections.abc import Iterator

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from cardlimits.engine import Floats, Quantity
from cardlimits.engine.sizes import SizeLaw


def given_count(quantity: Quantity, sizes: SizeLaw, grid: Floats) -> Iterator[Floats]:
    """The quantity on `grid`, which is even and starts at 0, given 0, 1, 2, ... purchases."""
    step, points = grid[1], len(grid)
    edges = np.append(grid, grid[-1] + step)
    tail, fitting = sizes.tail(edges), sizes.partial_mean(edges)
    capped = fitting + edges * tail
    weights = -np.diff(np.diff(capped) / step, prepend=1.0)[: np.count_nonzero(tail > 1e-15) + 1]
    length = next_fast_len(points + len(weights), real=True)
    spectrum = rfft(weights, length)

    def convolve(values: Floats) -> Floats:
        return irfft(rfft(values, length) * spectrum, length)[:points]

    yield np.zeros(points)
    first = {"decline": tail, "newsvendor": capped}.get(quantity, fitting)[:-1]
    values = first
    while True:
        yield values
        if quantity == "decline":
            values = np.clip(1 - convolve(1 - values), 0, 1)
        elif quantity == "retry":
            values = first + convolve(values) + tail[:-1] * values
            values[0] = 0  # rounding error here would grow with every step
        else:
            values = first + convolve(values)


def retry_gain(sizes: SizeLaw, grid: Floats) -> Iterator[Floats]:
    """The spend under retry less that under freeze. The two share most of their grid error, so it cancels."""
    pairs = zip(given_count("retry", sizes, grid), given_count("freeze", sizes, grid), strict=True)
    return (retry - freeze for retry, freeze in pairs)
