"""Laws of the size of one purchase."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc, lambertw, ndtr

from cardlimits.engine import Floats

Complexes = NDArray[np.complex128]


class SizeLaw(Protocol):
    """A distribution of purchase sizes."""

    @property
    def mean(self) -> float:
        """E[size]."""

    @property
    def mean_square(self) -> float:
        """E[size^2]."""

    @property
    def largest(self) -> float:
        """A size above which lies no share of the spend to speak of."""

    def tail(self, x: Floats) -> Floats:
        """P(size > x)."""

    def partial_mean(self, x: Floats) -> Floats:
        """E[size; size <= x]."""

    def transform(self, s: Complexes) -> Complexes:
        """E[exp(-s size)]."""

    def weighted_transform(self, s: Complexes) -> Complexes:
        """E[size exp(-s size)]."""


@dataclass(frozen=True)
class Gamma:
    """Gamma purchase sizes. A shape of 1 is the exponential law."""

    mean: float
    shape: float

    @property
    def mean_square(self) -> float:
        """E[size^2]."""
        return self.mean**2 * (1 + 1 / self.shape)

    @property
    def largest(self) -> float:
        """A size above which the share of spend is negligible."""
        return 40 * self.mean_square / self.mean

    def tail(self, x: Floats) -> Floats:
        """P(size > x)."""
        return gammaincc(self.shape, x * self.shape / self.mean)

    def partial_mean(self, x: Floats) -> Floats:
        """E[size; size <= x]."""
        return self.mean * gammainc(self.shape + 1, x * self.shape / self.mean)

    def transform(self, s: Complexes) -> Complexes:
        """E[exp(-s size)]."""
        return np.exp(-self.shape * np.log(1 + s * self.mean / self.shape))

    def weighted_transform(self, s: Complexes) -> Complexes:
        """E[size exp(-s size)]."""
        return self.mean * self.transform(s) / (1 + s * self.mean / self.shape)


@dataclass(frozen=True)
class LogNormal:
    """Lognormal purchase sizes. `sigma` is the standard deviation of their logarithm."""

    mean: float
    sigma: float

    @property
    def mean_square(self) -> float:
        """E[size^2]."""
        return self.mean**2 * float(np.exp(self.sigma**2))

    @property
    def largest(self) -> float:
        """A size above which the share of spend is negligible."""
        return self.mean * float(np.exp(self.sigma**2 / 2 + 5.5 * self.sigma))

    def tail(self, x: Floats) -> Floats:
        """P(size > x)."""
        return ndtr(-self._score(x))

    def partial_mean(self, x: Floats) -> Floats:
        """E[size; size <= x]."""
        return self.mean * ndtr(self._score(x) - self.sigma)

    def transform(self, s: Complexes) -> Complexes:
        """E[exp(-s size)].

        It has no closed form. This integrates through the saddle point (Asmussen, Jensen and Rojas-Nandayapa).
        """
        variance = self.sigma**2
        saddle = lambertw(s * self.mean * np.exp(-variance / 2) * variance)
        scores = np.linspace(-9, 9, 721)
        weights = np.exp(-(scores**2) / 2)
        bends = (np.expm1(self.sigma * scores) - self.sigma * scores) / variance
        total = sum(weight * np.exp(-saddle * bend) for weight, bend in zip(weights, bends, strict=True))
        return np.exp(-saddle * (saddle + 2) / (2 * variance)) * total / weights.sum()

    def weighted_transform(self, s: Complexes) -> Complexes:
        """E[size exp(-s size)]."""
        return self.mean * LogNormal(self.mean_square / self.mean, self.sigma).transform(s)

    def _score(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(x / self.mean) / self.sigma + self.sigma / 2
