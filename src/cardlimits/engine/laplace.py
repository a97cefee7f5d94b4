"""The paper's method: Laplace transforms in the limit, inverted by Abate and Whitt's Euler algorithm.

It takes any renewal arrivals and any size law with a known transform, under the freeze policy, and
shares no code with `series` and `grid`, which makes it their independent check. With f the transform of
a size and G the generating function of N, the transforms are

    decline       (1 - G(f)) / s
    slope of E[B] -f' (1 - G(f)) / (1 - f), and E[B] is that over s
    P(B > y)      (f(t) - f(s)) / (t (s - t)) * (1 - G(f(s))) / (1 - f(s)), in y (s) and L - y (t)

Each value is computed on two contours with different numbers of terms. If they cannot be brought within
TOLERANCE, InversionError is raised.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import binom

Complexes = NDArray[np.complex128]
Transform = Callable[[Complexes], Complexes]

TOLERANCE = 1e-6
AVERAGED = 15  # partial sums in Euler's average
MOST_TERMS = 2**15


class InversionError(ArithmeticError):
    """Numerical inversion could not reach its accuracy."""


class TransformableLaw(Protocol):
    @property
    def mean(self) -> float: ...

    def transform(self, s: Complexes) -> Complexes: ...

    def weighted_transform(self, s: Complexes) -> Complexes: ...


def euler(at: float, terms: int, damping: float) -> tuple[Complexes, NDArray[np.float64]]:
    """Points and weights for which f(at) = sum(weights * transform(points)), to exp(-damping)."""
    k = np.arange(-terms - AVERAGED, terms + AVERAGED + 1)
    kept = 1 - np.cumsum(binom(AVERAGED, np.arange(AVERAGED))) / 2**AVERAGED
    taper = np.concatenate([kept[::-1], np.ones(2 * terms + 1), kept])
    points = np.asarray((damping + 2j * np.pi * k) / (2 * at), complex)
    return points, (-1.0) ** k * taper * np.exp(damping / 2) / (2 * at)


def _settled(invert: Callable[[int, float], Any], features: float, scale: float, most: int = MOST_TERMS) -> Any:
    # Near-constant sizes or gaps put a spike in the transform every 2 * features terms. A sum that
    # stopped before the first spikes would look converged.
    terms = 24 + int(4 * features)
    while terms <= most:
        first, second = invert(terms, 17.0), invert(2 * terms, 20.0)
        if np.max(np.abs(first - second)) <= TOLERANCE * scale:
            return second
        terms *= 2
    raise InversionError(f"Euler inversion did not settle to {TOLERANCE:g} within {most} terms")


def poisson_arrivals(mean: float) -> Transform:
    return lambda z: np.exp(mean * (z - 1))


def renewal_arrivals(gaps: TransformableLaw, period: float) -> Transform:
    """The generating function of the count, by a second inversion in time."""

    def generating(z: Complexes) -> Complexes:
        def invert(terms: int, damping: float) -> Complexes:
            points, weights = euler(period, terms, damping)
            gap = gaps.transform(points)
            return np.array([weights @ ((1 - gap) / (points * (1 - each * gap))) for each in z])

        return _settled(invert, period / gaps.mean, scale=1.0)

    return generating


@dataclass(frozen=True)
class Inversion:
    arrivals: Transform
    sizes: TransformableLaw

    def decline(self, limit: float) -> float:
        return self._invert(lambda s: (1 - self.arrivals(self.sizes.transform(s))) / s, limit, 1.0)

    def slope(self, limit: float) -> float:
        return self._invert(self._slope_transform, limit, 1.0)

    def balance(self, limit: float) -> float:
        return self._invert(lambda s: self._slope_transform(s) / s, limit, limit)

    def newsvendor_balance(self, limit: float) -> float:
        return self._invert(lambda s: (1 - self.arrivals(self.sizes.transform(s))) / s**2, limit, limit)

    def balance_tail(self, limit: float, above: float) -> float:
        """P(B > above), for 0 < above."""
        if above >= limit:
            return 0.0

        def invert(terms: int, damping: float) -> Any:
            s, across = euler(above, terms, damping)
            t, up = euler(limit - above, terms, damping + 0.5)  # a second contour, so that t is never s
            difference = self.sizes.transform(t) - self.sizes.transform(s)[:, None]
            return ((across * self._purchases_made(s)) @ (difference / (t * (s[:, None] - t))) @ up).real

        return float(_settled(invert, limit / self.sizes.mean, scale=10.0, most=1024))

    def _purchases_made(self, s: Complexes) -> Complexes:
        size = self.sizes.transform(s)
        return (1 - self.arrivals(size)) / (1 - size)

    def _slope_transform(self, s: Complexes) -> Complexes:
        return self.sizes.weighted_transform(s) * self._purchases_made(s)

    def _invert(self, transform: Transform, limit: float, scale: float) -> float:
        def invert(terms: int, damping: float) -> Any:
            points, weights = euler(limit, terms, damping)
            return (weights @ transform(points)).real

        return float(_settled(invert, limit / self.sizes.mean, scale))
