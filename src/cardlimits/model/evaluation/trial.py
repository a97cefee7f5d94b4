"""Reading a randomised trial by intention to treat.

Each effect is the coefficient of treatment in a least-squares fit that also has what was known of the accounts
beforehand. Accounts that were assigned together, as one customer's are, are summed first. Standard errors are the
jackknife's (HC3), which stay honest when a few accounts are much larger than the rest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from cardlimits.engine import Floats, Integers
from cardlimits.model.forecast.purchases import Flags

LARGEST_WEIGHT_QUANTILE = 0.9
UNITS_FOR_ADJUSTING = 40
DETECTABLE_ERRORS = 2.8  # standard errors in an effect that a 5% test finds four times in five


@dataclass(frozen=True)
class Effect:
    """An estimate, with its confidence interval and standard error."""

    estimate: float
    low: float
    high: float
    error: float  # standard error

    @property
    def is_clear(self) -> bool:
        """Whether the interval excludes zero."""
        return self.low > 0 or self.high < 0

    def size_needed(self, size: int, to_detect: float) -> int:
        """The accounts needed to detect an effect, in a trial like this one, which has `size` accounts."""
        return int(np.ceil(size * (DETECTABLE_ERRORS * self.error / to_detect) ** 2))


@dataclass(frozen=True)
class Trial:
    """A randomised trial, with one element or row for each account. Each arm needs two units or more."""

    is_treated: Flags
    unit: Integers  # what was randomised, numbered from 0; all of a unit is in one arm
    earlier_spend: Floats
    other_covariates: Floats

    @cached_property
    def weights(self) -> Floats:
        """The weight of each account.

        The largest tenth of spenders count as if at the 90th percentile, or a few would decide the whole trial.
        """
        by_unit = np.bincount(self.unit, self.earlier_spend)
        cap = np.quantile(by_unit[by_unit > 0], LARGEST_WEIGHT_QUANTILE) if by_unit.any() else 1.0
        return (cap / np.maximum(by_unit, cap))[self.unit]

    def difference(self, values: Floats) -> Effect:
        """The effect per account: treated less holdout."""
        return self._interval(*self._fit(values, np.ones(len(values))))

    def difference_of_rates(self, shares: Floats) -> Effect:
        """The effect on a rate. One event's variance is added to each arm, or no events would look certain."""
        estimate, error = self._fit(shares, np.ones(len(shares)))
        one_event = sum(1 / np.count_nonzero(arm) ** 2 for arm in (self.is_treated, ~self.is_treated))
        return self._interval(estimate, float(np.sqrt(error**2 + one_event)))

    def share_changed(self, spend: Floats) -> Effect | None:
        """The share by which treatment changes spend; None if an arm spent nothing."""
        # The factor is the one that, taken out of the treated accounts' spend, leaves no effect.
        of_treated, _ = self._fit(spend * self.is_treated, self.weights)
        of_holdout, _ = self._fit(spend * ~self.is_treated, self.weights)
        if of_treated <= 0 or of_holdout >= 0:
            return None
        factor = -of_treated / of_holdout
        untreated = np.where(self.is_treated, spend / factor, spend)
        _, error = self._fit(untreated, self.weights)
        logarithm = self._interval(np.log(factor), error / np.average(untreated, weights=self.weights))
        estimate, low, high = np.expm1(np.minimum([logarithm.estimate, logarithm.low, logarithm.high], 50)).tolist()
        return Effect(estimate, low, high, logarithm.error)

    def gap(self, values: Floats, by_spend: bool = False) -> float:
        """The unadjusted gap, treated less holdout, per account or per unit of earlier spend."""
        weights = self.weights * self.earlier_spend + 1e-9 if by_spend else np.ones(len(values))
        treated, holdout = (
            np.average(values[arm], weights=weights[arm]) for arm in (self.is_treated, ~self.is_treated)
        )
        return float(treated - holdout)

    def imbalance(self) -> float:
        """How many standard errors apart the arms' earlier spend was."""
        spend, arm = np.bincount(self.unit, self.weights * self.earlier_spend), self._is_unit_treated
        error = spend.std(ddof=1) * np.sqrt(1 / np.count_nonzero(arm) + 1 / np.count_nonzero(~arm))
        return float(abs(spend[arm].mean() - spend[~arm].mean()) / error) if error > 1e-9 else 0.0

    @cached_property
    def _is_unit_treated(self) -> Flags:
        return np.bincount(self.unit, self.is_treated) > 0

    def _fit(self, values: Floats, weights: Floats) -> tuple[float, float]:
        """The effect on a weighted account, and its standard error."""

        def by_unit(column: Floats) -> Floats:
            return np.bincount(self.unit, weights * column).astype(float)

        arm = self._is_unit_treated
        columns = [arm.astype(float), np.ones(len(arm))]
        if len(arm) >= UNITS_FOR_ADJUSTING:
            known = [np.ones(len(values)), self.earlier_spend, *self.other_covariates.T]
            columns += [by_unit(column) for column in known]
        design = np.column_stack([column / (np.abs(column).max() or 1) for column in columns])
        inverse = np.linalg.pinv(design, rcond=1e-9)
        outcome = by_unit(values)
        coefficients = inverse @ outcome
        leverage = np.minimum(np.einsum("ij,ji->i", design, inverse), 1 - 1e-6)
        left_out_residuals = (outcome - design @ coefficients) / (1 - leverage)
        accounts_a_unit = weights.sum() / len(arm)
        error = np.linalg.norm(inverse[0] * left_out_residuals)
        return float(coefficients[0] / accounts_a_unit), float(error / accounts_a_unit)

    def _interval(self, estimate: float, error: float) -> Effect:
        smaller_arm = min(np.count_nonzero(self._is_unit_treated), np.count_nonzero(~self._is_unit_treated))
        margin = float(stdtrit(smaller_arm - 1, 0.975)) * error
        return Effect(estimate, estimate - margin, estimate + margin, error)
