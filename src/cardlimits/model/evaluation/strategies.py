"""The limits that accounts would have had, month by month, under each way of acting on the recommendations."""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from cardlimits.engine import Floats, Integers
from cardlimits.model.evaluation.running_balance import Charges, Period, RunningBalance
from cardlimits.model.policy.guardrails import CENT
from cardlimits.model.policy.terms import Terms


class Strategy(IntEnum):
    """A way of acting. Its value is its column in the arrays, and its name in lower case is published."""

    NO_ACTION = 0
    RULE_OF_THUMB = 1
    CUTS_ONLY = 2
    CUTS_AND_RESTORATIONS = 3
    CUTS_AND_INCREASES = 4


class SimulatedAccounts:
    """Accounts' limits and balances under every strategy.

    Each array has a row for each account and a column for each strategy. A limit is NaN until its account joins.
    """

    def __init__(self, keys: np.ndarray, charges: Charges) -> None:
        self._keys = keys
        self._today = 0
        self.limits = np.full((len(keys), len(Strategy)), np.nan)
        self.changes = np.zeros(self.limits.shape)  # of the limits, this month
        self.predicted = self.limits.copy()  # the chance of a decline per cycle, by the account's last forecast
        self.predicted_at_cut = self.limits.copy()
        self.months_since_cut = self.limits.copy()  # 1 in the month of the last cut; NaN if there was none
        self.expected_gain = np.zeros(self.limits.shape)  # per cycle, of the cuts that stand
        self._was_declined = np.zeros(self.limits.shape, bool)  # since its last change, more than with no action
        self._changed_day = self.limits.copy()
        self._cut_day = self.limits.copy()
        self._limit_before_cuts = self.limits.copy()
        self.balances = RunningBalance(charges, *self.limits.shape)
        self.balances.run_until(0, self.limits)

    def rows_of(self, keys: np.ndarray) -> Integers:
        """The row of each of these accounts."""
        return np.searchsorted(self._keys, keys)

    def begin_month(self, day: int) -> None:
        """Move on to the day on which a month's changes apply."""
        self._today = day
        self.changes[:] = 0
        self.months_since_cut += 1

    def run_until(self, day: int) -> Period:
        """Play on to the month's end, with the limits now in force."""
        period = self.balances.run_until(day, self.limits)
        self._was_declined |= period.spend_lost > period.spend_lost[:, [Strategy.NO_ACTION]] + CENT
        return period

    def join(self, rows: Integers, real: Terms) -> None:
        """Start the accounts that get their first recommendation from their real limit."""
        is_new = np.isnan(self.limits[rows, Strategy.NO_ACTION])
        self.limits[rows[is_new]] = real.current[is_new, None]
        self._limit_before_cuts[rows[is_new]] = real.limit_before_cuts[is_new, None]
        self._changed_day[rows[is_new]] = self._today - 1 - real.days_since_change[is_new, None]
        self._cut_day[rows[is_new]] = self._today - 1 - real.days_since_cut[is_new, None]

    def terms(self, rows: Integers, real: Terms, strategy: Strategy) -> Terms:
        """What a refresh would have seen under this strategy."""
        balance, before_cuts = self.balances.balance[rows], self._limit_before_cuts[rows, strategy]
        return replace(
            real,
            current=self.limits[rows, strategy],
            limit_before_cuts=before_cuts,
            limit_needed=np.where(self._was_declined[rows, strategy], before_cuts, np.nan),
            days_since_change=self._today - 1 - self._changed_day[rows, strategy],
            days_since_cut=self._today - 1 - self._cut_day[rows, strategy],
            owed=real.owed + balance[:, strategy] - balance[:, Strategy.NO_ACTION],
        )

    def apply(self, rows: Integers, recommended: Floats, gain: Floats, strategy: Strategy) -> None:
        """Apply every cut, and as much of each increase as the strategy grants. `gain` is expected of each cut."""
        current = self.limits[rows, strategy]
        highest = {
            Strategy.CUTS_AND_RESTORATIONS: self.limits[rows, Strategy.NO_ACTION],
            Strategy.CUTS_AND_INCREASES: np.inf,
        }
        limit = np.minimum(recommended, highest.get(strategy, current))
        is_changed, is_cut = np.abs(limit - current) > CENT, limit < current - CENT
        before_cuts = np.fmax(self._limit_before_cuts[rows, strategy], current)
        self._limit_before_cuts[rows[is_cut], strategy] = before_cuts[is_cut]
        first = self.limits[rows, Strategy.NO_ACTION]
        still_cut = np.clip((first - limit) / np.fmax(first - current, CENT), 0, 1)
        self.expected_gain[rows[is_changed], strategy] *= np.where(is_cut, 1, still_cut)[is_changed]
        self.expected_gain[rows[is_cut], strategy] += gain[is_cut]
        self._was_declined[rows[is_changed], strategy] = False
        self.months_since_cut[rows[is_cut], strategy] = 1
        self._cut_day[rows[is_cut], strategy] = self._today
        self.changes[rows[is_changed], strategy] = (limit - current)[is_changed]
        self.limits[rows[is_changed], strategy] = limit[is_changed]
        self._changed_day[rows[is_changed], strategy] = self._today

    def predict(self, rows: Integers, decline: Floats, strategy: Strategy) -> None:
        """Note the forecast chance of a decline at the limits now in force."""
        self.predicted[rows, strategy] = decline
        is_cut = self.changes[rows, strategy] < 0
        self.predicted_at_cut[rows[is_cut], strategy] = decline[is_cut]
