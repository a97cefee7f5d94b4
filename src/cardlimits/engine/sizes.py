"""Laws of the size of one purchase."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc, ndtr

from cardlimits.engine import Floats


class SizeLaw(Protocol):
    @property
    def mean(self) -> float: ...

    @property
    def mean_square(self) -> float: ...

    def tail(self, x: Floats) -> Floats:
        """P(size > x)."""

    def partial_mean(self, x: Floats) -> Floats:
        """E[size; size <= x]."""


@dataclass(frozen=True)
class Gamma:
    """A shape of 1 is the exponential law."""

    mean: float
    shape: float

    @property
    def mean_square(self) -> float:
        return self.mean**2 * (1 + 1 / self.shape)

    def tail(self, x: Floats) -> Floats:
        return gammaincc(self.shape, x * self.shape / self.mean)

    def partial_mean(self, x: Floats) -> Floats:
        return self.mean * gammainc(self.shape + 1, x * self.shape / self.mean)

    def transform(self, s: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """E[exp(-s size)]."""
        return np.exp(-self.shape * np.log(1 + s * self.mean / self.shape))

    def weighted_transform(self, s: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """E[size exp(-s size)]."""
        return self.mean * self.transform(s) / (1 + s * self.mean / self.shape)


@dataclass(frozen=True)
class LogNormal:
    mean: float
    sigma: float

    @property
    def mean_square(self) -> float:
        return self.mean**2 * float(np.exp(self.sigma**2))

    def tail(self, x: Floats) -> Floats:
        return ndtr(-self._score(x))

    def partial_mean(self, x: Floats) -> Floats:
        return self.mean * ndtr(self._score(x) - self.sigma)

    def _score(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(x / self.mean) / self.sigma + self.sigma / 2


class Observed:
    """An account's own purchases, each equally likely."""

    def __init__(self, amounts: Floats) -> None:
        self._sorted = np.sort(amounts)
        self._totals = np.insert(np.cumsum(self._sorted), 0, 0)
        self.mean = float(np.mean(amounts))
        self.mean_square = float(np.mean(self._sorted**2))

    def tail(self, x: Floats) -> Floats:
        return 1 - np.searchsorted(self._sorted, x, side="right") / len(self._sorted)

    def partial_mean(self, x: Floats) -> Floats:
        return self._totals[np.searchsorted(self._sorted, x, side="right")] / len(self._sorted)
