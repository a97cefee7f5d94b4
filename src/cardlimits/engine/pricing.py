"""The price of a given limit: expected balance under each policy, and the chance of a decline."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, PchipInterpolator

from cardlimits.engine import Floats, Quantity, grid, series
from cardlimits.engine.sizes import Gamma, SizeLaw

Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Customer:
    """A law of counts and a law of sizes. Several rows of `counts` are priced at once."""

    counts: Floats
    sizes: SizeLaw

    @property
    def most(self) -> int:
        """The largest count of purchases that is given a probability."""
        return self.counts.shape[-1] - 1

    @property
    def demand(self) -> Floats:
        """E[A]."""
        return self.counts @ np.arange(self.most + 1) * self.sizes.mean

    @property
    def ceiling(self) -> float:
        """A limit above which no quantity changes to speak of."""
        spread = np.sqrt(self.most * self.sizes.mean_square)
        return float(self.most * self.sizes.mean + 8 * spread + self.sizes.largest)

    def price(self, quantity: Quantity, limits: ArrayLike) -> Floats:
        """The expected spend under a policy, or the chance of a decline, at each limit."""
        limits = np.asarray(limits, float)
        values = self.curve(quantity, float(limits.max()))(limits.ravel())
        return values.reshape(self.counts.shape[:-1] + limits.shape)

    def curve(self, quantity: Quantity, top: float) -> Curve:
        """The quantity as a function of limits between 0 and `top`."""
        sizes = self.sizes
        if isinstance(sizes, Gamma) and quantity != "retry":
            return lambda limits: self.counts @ series.given_count(quantity, sizes, self.most, limits)
        top = min(top, self.ceiling) or sizes.mean
        sizes_across = top / np.sqrt(sizes.mean_square)
        if isinstance(sizes, Gamma):
            points = np.linspace(0, top, int(np.clip(200 * np.sqrt(sizes_across), 1024, 2**14)))
            freeze = self.curve("freeze", top)
            gain = CubicSpline(points, self._average(grid.retry_gain(sizes, points)), axis=-1)
            return lambda limits: freeze(limits) + gain(np.minimum(limits, top))
        points = np.linspace(0, top, int(np.clip(32 * sizes_across, 4096, 2**17)))
        values = PchipInterpolator(points, self._average(grid.given_count(quantity, sizes, points)), axis=-1)
        return lambda limits: values(np.minimum(limits, top))

    def _average(self, given_count: Iterator[Floats]) -> Floats:
        total = 0.0
        for start in range(0, self.most + 1, 64):
            counts = self.counts[..., start : start + 64]
            total = total + counts @ np.array(list(islice(given_count, counts.shape[-1])))
        return np.asarray(total)
