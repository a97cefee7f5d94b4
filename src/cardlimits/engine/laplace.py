"""The paper's method: Laplace transforms in the limit, inverted by Abate and Whitt's Euler algorithm.

It takes any renewal arrivals and any size law, under the freeze and newsvendor policies, and shares no
code with `series` and `grid`, so each checks the other. With f the transform of a size and G the
generating function of N, the transforms of the chance of a decline and of the slope of E[B] are

    decline, and newsvendor's slope  (1 - G(f)) / s
    freeze's slope                   -f' (1 - G(f)) / (1 - f)

and that of E[B] is its slope's over s.

Each value is computed on two contours with different numbers of terms. If they cannot be brought within
TOLERANCE, InversionError is raised.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import binom

from cardlimits.engine import Quantity
from cardlimits.engine.sizes import Complexes, SizeLaw

Transform = Callable[[Complexes], Complexes]

TOLERANCE = 1e-6
AVERAGED = 15  # partial sums in Euler's average
MOST_TERMS = 2**15
MOST_NESTED_TERMS = 2**23  # the inversion in time is made for every term of the other, which could take hours


class InversionError(ArithmeticError):
    """Numerical inversion could not reach its accuracy."""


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
    """The generating function of a Poisson count."""
    return lambda z: np.exp(mean * (z - 1))


def renewal_arrivals(gaps: SizeLaw, period: float) -> Transform:
    """The generating function of the count, by a second inversion in time."""

    def generating(z: Complexes) -> Complexes:
        def invert(terms: int, damping: float) -> Complexes:
            points, weights = euler(period, terms, damping)
            gap = gaps.transform(points)
            return np.array([weights @ ((1 - gap) / (points * (1 - each * gap))) for each in z])

        return _settled(invert, period / gaps.mean, scale=1.0, most=MOST_NESTED_TERMS // len(z))

    return generating


@dataclass(frozen=True)
class Inversion:
    """The paper's method: expected values by numerical inversion of their Laplace transforms."""

    arrivals: Transform
    sizes: SizeLaw

    def price(self, quantity: Quantity, limit: float) -> float:
        """The expected spend under a policy, or the chance of a decline, at one limit."""
        if quantity == "decline":
            return self.slope("newsvendor", limit) if limit else 1 - self.arrivals(np.zeros(1, complex))[0].real
        return self._invert(lambda s: self._slope_transform(quantity, s) / s, limit, limit) if limit else 0.0

    def slope(self, quantity: Quantity, limit: float) -> float:
        """The derivative of the policy's E[B] with respect to the limit."""
        return self._invert(lambda s: self._slope_transform(quantity, s), limit, 1.0)

    def _slope_transform(self, quantity: Quantity, s: Complexes) -> Complexes:
        size = self.sizes.transform(s)
        if quantity == "newsvendor":
            return (1 - self.arrivals(size)) / s
        if quantity == "freeze":
            return self.sizes.weighted_transform(s) * (1 - self.arrivals(size)) / (1 - size)
        raise ValueError(f"{quantity} has no known transform")

    def _invert(self, transform: Transform, limit: float, scale: float) -> float:
        def invert(terms: int, damping: float) -> Any:
            points, weights = euler(limit, terms, damping)
            return (weights @ transform(points)).real

        return float(_settled(invert, limit / self.sizes.mean, scale))
