"""The limits that an issuer offers: every multiple of a step, or a ladder, which is the paper's finite set."""

from dataclasses import dataclass

import numpy as np

from cardlimits.engine import Floats

NEARBY_STEPS = np.arange(6)


@dataclass(frozen=True)
class Steps:
    """The limits on offer are the multiples of a step."""

    step: float

    @property
    def smallest_step(self) -> float:
        """The least difference between two offers."""
        return self.step

    def at_least(self, limits: Floats) -> Floats:
        """Round up to a limit on offer."""
        return np.maximum(np.ceil(limits / self.step - 1e-9), 1) * self.step

    def at_most(self, limits: Floats) -> Floats:
        """Round down to a limit on offer, or to 0 where none is so low."""
        return np.maximum(np.floor(limits / self.step + 1e-9), 0) * self.step

    def worth_trying(self, lowest: Floats, peaks: Floats) -> Floats:
        """The offers that could be the most profitable.

        A row for each account. Profit can have small peaks near the lowest limit, beside its main ones.
        """
        above_peaks = self.at_least(peaks)
        return np.column_stack([lowest[:, None] + self.step * NEARBY_STEPS, above_peaks - self.step, above_peaks])


@dataclass(frozen=True)
class Ladder:
    """The limits on offer are those of a list."""

    rungs: Floats  # rising

    @property
    def smallest_step(self) -> float:
        """The least difference between two offers."""
        return float(np.diff(self.rungs, prepend=0).min())

    def at_least(self, limits: Floats) -> Floats:
        """Round up to a limit on offer, or to the top rung where none is so high."""
        return self.rungs[np.minimum(np.searchsorted(self.rungs, limits - 1e-6), len(self.rungs) - 1)]

    def at_most(self, limits: Floats) -> Floats:
        """Round down to a limit on offer, or to 0 where none is so low."""
        return np.insert(self.rungs, 0, 0)[np.searchsorted(self.rungs, limits + 1e-6, side="right")]

    def worth_trying(self, lowest: Floats, peaks: Floats) -> Floats:
        """Every rung, in a row for each account."""
        return np.tile(self.rungs, (len(lowest), 1))


Offers = Steps | Ladder
