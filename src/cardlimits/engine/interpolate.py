"""Reading many curves between the points of an even grid. Positions are in grid steps."""

from math import prod

import numpy as np

from cardlimits.engine import Floats, Integers


def lagrange_weights(offsets: Floats, order: int) -> list[Floats]:
    """The weight of each of `order` consecutive points, `offsets` steps after the first of them."""
    gaps = [offsets - node for node in range(order)]
    weights = []
    for node in range(order):
        others = [other for other in range(order) if other != node]
        weight = gaps[others[0]] / prod(node - other for other in others)
        for other in others[1:]:
            weight = weight * gaps[other]
        weights.append(weight)
    return weights


def read(curves: Floats, positions: Floats, order: int = 4) -> Floats:
    """Interpolate curves at fractional positions.

    Element [i, j] is curves[i] at positions[i, j]. Curves are flat beyond their ends.
    """
    points = curves.shape[1]
    positions = np.clip(positions, 0, points - 1)
    first = np.clip(positions.astype(int) - order // 2 + 1, 0, points - order)
    flat, index = curves.ravel(), first + points * np.arange(len(curves))[:, None]
    weights = lagrange_weights(positions - first, order)
    return np.asarray(sum(weight * flat[index + node] for node, weight in enumerate(weights)))


def peak(curves: Floats, best: Integers | None = None, order: int = 8) -> Floats:
    """The position of each curve's maximum, by Newton's method on the polynomial around its best point."""
    points = curves.shape[1]
    best = curves.argmax(axis=1) if best is None else best
    first = np.clip(best - order // 2, 0, points - order - 1)
    nodes = np.arange(order + 1) - order // 2
    nearby = np.take_along_axis(curves, first[:, None] + nodes - nodes[0], axis=1)
    polynomial = np.polynomial.polynomial
    coefficients = np.linalg.solve(polynomial.polyvander(nodes, order), (nearby - nearby[:, :1]).T)
    slope, bend = polynomial.polyder(coefficients), polynomial.polyder(coefficients, 2)
    start = best - first + nodes[0]
    offset = start.astype(float)
    for _ in range(5):
        rise, turn = (polynomial.polyval(offset, each, tensor=False) for each in (slope, bend))
        offset = np.clip(offset - rise / np.where(turn < 0, turn, -np.inf), start - 1, start + 1)
    return np.where((best == 0) | (best == points - 1), best, best + offset - start)
