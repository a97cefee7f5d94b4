"""Whole curves of balance and decline against the limit, for many accounts at once.

Tables given N = n are computed once for each shape on a lattice (a factor of sqrt(2) apart) and shared
by all accounts, so that an account costs one matrix product. Shapes between lattice points are
interpolated, and so are limits, on a grid that is even in the square root of the limit. Against the
exact route, limits and balances are within 2e-3 for counts from 2 and shapes from 0.2 to 16.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from threading import Lock

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammainccinv

from cardlimits.engine import Floats, Integers, Policy, Quantity, counts, grid, series
from cardlimits.engine.interpolate import lagrange_weights, peak, read
from cardlimits.engine.sizes import Gamma

POINTS = 384
ROOTS = np.linspace(0, 1, POINTS)
CHUNK = 2048  # accounts in a group: with fewer, the time goes on calling NumPy
SHAPES = (2.0**-5, 2.0**10)
Levels = tuple[tuple[float, float], ...]
STEADY: Levels = ((1.0, 1.0),)
_BUILDING = Lock()  # shards on threads would otherwise all build the same tables at once


@dataclass(frozen=True)
class Demand:
    """Each account's spend in one period: negative binomial counts of gamma sizes.

    `levels` are (factor, probability) pairs: one factor is drawn for the period and scales all its sizes.
    """

    count: Floats
    dispersion: Floats
    mean: Floats
    shape: Floats
    levels: Levels = STEADY


def lattice_shape(shape: Floats) -> Floats:
    """The nearest shape that needs no interpolation, and so a quarter of the work."""
    return 2.0 ** (np.round(2 * np.log2(np.clip(shape, *SHAPES))) / 2)


class _Cell:
    """Accounts that share their tables: their shapes lie in one cell of the lattice, and their counts are alike."""

    def __init__(self, demand: Demand, members: Integers, cell: int, most: int) -> None:
        self.members = members
        self.top = demand.mean[members, None] * _top(cell, most) * _largest_factor(demand.levels)
        self._table_key = most, _top(cell, most), demand.levels
        self._counts = counts.negative_binomial(demand.count[members], demand.dispersion[members], most)
        weights = lagrange_weights(_lattice_position(demand.shape[members]) - cell + 1, 4)
        self._nodes = [(cell - 1 + i, each[:, None]) for i, each in enumerate(weights) if each.any()]

    def curve(self, quantity: Quantity) -> Floats:
        """The quantity on the grid, in a row for each account. Money is in mean purchases."""
        with _BUILDING:
            tables = [_mixed(quantity, node, *self._table_key) for node, _ in self._nodes]
        parts = (weight * (self._counts @ table) for table, (_, weight) in zip(tables, self._nodes, strict=True))
        return np.asarray(sum(parts))


class Curves:
    """The curves of some accounts, each worked out on first use."""

    def __init__(self, demand: Demand, cells: list[_Cell]) -> None:
        self.members = np.concatenate([each.members for each in cells])
        self._cells = cells
        self._top = np.concatenate([each.top for each in cells])
        self._mean = demand.mean[self.members, None]
        self._curves: dict[Quantity, Floats] = {}

    @property
    def ceiling(self) -> Floats:
        """A limit that each member all but never reaches."""
        return self._top[:, 0]

    def balance(self, policy: Policy, limits: Floats) -> Floats:
        """The expected spend in a period, E[B]. `limits` has a row for each member."""
        return np.clip(self._mean * read(self._curve(policy), self._position(limits)), 0, limits)

    def decline(self, limits: Floats) -> Floats:
        """The chance of a decline in a period. `limits` has a row for each member."""
        return np.clip(read(self._curve("decline"), self._position(limits)), 0, 1)

    @cached_property
    def grid(self) -> Floats:
        """The limits at which the curves are known without interpolation, in a row for each member."""
        return self._top * ROOTS**2

    def balance_on_grid(self, policy: Policy) -> Floats:
        """`balance` at the limits of `grid`."""
        return self._mean * self._curve(policy)

    def decline_on_grid(self) -> Floats:
        """`decline` at the limits of `grid`."""
        return np.clip(self._curve("decline"), 0, 1)

    def highest_point(self, values: Floats, above: Floats | float, below: Floats | float = np.inf) -> Floats:
        """The limit at which a smooth curve on `grid` is highest, from about `above` to about `below`."""
        limits, lowest = self.grid, np.minimum(np.reshape(above, (-1, 1)), self._top)
        best = np.where((limits >= lowest) & (limits <= np.reshape(below, (-1, 1))), values, -np.inf).argmax(axis=1)
        return self._limit(peak(values, best, order=4)[:, None])[:, 0]

    def best_limit(self, policy: Policy, ratio: Floats | float, above: Floats | float = 0.0) -> Floats:
        """The highest peak of profit among limits from about `above` up. `ratio` is as in `search`."""
        profit = self.balance_on_grid(policy) - np.reshape(np.minimum(ratio, 2), (-1, 1)) * self.grid
        return np.where(ratio < 1, self.highest_point(profit, above), 0)

    def decline_cap_limit(self, probability: Floats | float) -> Floats:
        """The smallest limit whose chance of a decline is at most `probability`."""
        curve, allowed = self._curve("decline"), np.reshape(probability, (-1, 1))
        enough = np.argmax(np.column_stack([curve[:, :-1] <= allowed, np.ones(len(curve))]), axis=1)[:, None]
        before = np.maximum(enough - 1, 0)
        fall = np.take_along_axis(curve, before, axis=1) - np.take_along_axis(curve, enough, axis=1)
        position = enough - 0.5
        for _ in range(6):  # Newton's method, with the slope of the chord
            position = np.clip(position + (read(curve, position) - allowed) / np.maximum(fall, 1e-30), before, enough)
        return self._limit(position)[:, 0]

    def _curve(self, quantity: Quantity) -> Floats:
        if quantity not in self._curves:
            self._curves[quantity] = np.concatenate([each.curve(quantity) for each in self._cells])
        return self._curves[quantity]

    def _position(self, limits: Floats) -> Floats:
        return np.sqrt(limits / self._top) * (POINTS - 1)

    def _limit(self, positions: Floats) -> Floats:
        return self._top * (positions / (POINTS - 1)) ** 2


def curves(demand: Demand) -> Iterator[Curves]:
    """Split the accounts into groups of a size that suits NumPy, and give each group's curves."""
    cell = np.floor(_lattice_position(demand.shape)).astype(int)
    reach = np.clip(counts.reach(demand.count, demand.dispersion), 32, 2**14)
    band = np.minimum(2 * np.ceil(np.log2(reach / 2) / 2) + 1, 14).astype(int)  # 2**band: 32, 128, 512, ...
    order = np.lexsort((band, cell))
    for start in range(0, len(order), CHUNK):
        group = order[start : start + CHUNK]
        cells = [
            _Cell(demand, group[(cell[group] == each_cell) & (band[group] == each_band)], each_cell, 2**each_band)
            for each_cell, each_band in np.unique(np.column_stack([cell[group], band[group]]), axis=0).tolist()
        ]
        yield Curves(demand, cells)


def _largest_factor(levels: Levels) -> float:
    return max(factor for factor, _ in levels)


def _lattice_position(shape: Floats) -> Floats:
    return np.round(2 * np.log2(np.clip(shape, *SHAPES)), 9)


def _top(cell: int, most: int) -> float:
    """A limit, in mean purchases, that the accounts of a group all but never reach."""
    shape = 1.0 if cell >= 0 else 0.25 if cell >= -4 else SHAPES[0]
    return float(gammainccinv(most * shape, 1e-4) / shape)


@lru_cache(maxsize=64)
def _mixed(quantity: Quantity, node: int, most: int, top: float, levels: Levels) -> Floats:
    table = _steady(quantity, node, most, top)
    return table if levels == STEADY else table @ _stretch(levels, is_money=quantity != "decline")


@lru_cache(maxsize=4)
def _stretch(levels: Levels, is_money: bool) -> Floats:
    """By the scaling property a factor on all sizes only stretches a curve, which is a linear map."""
    stretch = np.zeros((POINTS, POINTS))
    for factor, probability in levels:
        positions = np.sqrt(_largest_factor(levels) / factor) * np.arange(POINTS)
        stretch += probability * (factor if is_money else 1) * read(np.eye(POINTS), positions[None])
    return stretch


@lru_cache(maxsize=256)
def _steady(quantity: Quantity, node: int, most: int, top: float) -> Floats:
    sizes, limits = Gamma(1.0, 2.0 ** (node / 2)), top * ROOTS**2
    if quantity != "retry":
        return series.given_count(quantity, sizes, most, limits)
    points = np.linspace(0, top, 1024)
    gain = CubicSpline(points, np.array(list(islice(grid.retry_gain(sizes, points), most + 1))), axis=1)
    return _steady("freeze", node, most, top) + gain(limits)
