"""The paper's fit: gamma sizes by maximum likelihood, and a rate that is one over the mean gap."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma

from cardlimits.engine import Floats
from cardlimits.engine.curves import Demand
from cardlimits.model.forecast.purchases import Purchases

LARGEST_SHAPE = 1000.0  # equal amounts have no finite estimate


@dataclass(frozen=True)
class Fit:
    """The paper's model of each account: Poisson arrivals and gamma sizes, with standard errors."""

    rate: Floats
    mean: Floats
    shape: Floats
    rate_se: Floats
    mean_se: Floats
    shape_se: Floats

    def demand(self, days: Floats) -> Demand:
        """The distribution of spend over this many days."""
        return Demand(self.rate * days, np.zeros_like(self.rate), self.mean, self.shape)


def gamma_shape(log_spread: Floats) -> Floats:
    """The maximum-likelihood shape, given log(mean) - mean(log)."""
    s = np.maximum(log_spread, 1e-6)
    shape = (3 - s + np.sqrt((s - 3) ** 2 + 24 * s)) / (12 * s)
    for _ in range(4):
        shape -= (np.log(shape) - digamma(shape) - s) / (1 / shape - polygamma(1, shape))
    return np.minimum(shape, LARGEST_SHAPE)


def fit(purchases: Purchases) -> Fit:
    """Fit the paper's model to each account by maximum likelihood.

    Every account needs two purchases or more. Standard errors are from the Fisher information.
    """
    n = purchases.count
    mean = purchases.total(purchases.amount) / n
    shape = gamma_shape(np.log(mean) - purchases.total(np.log(purchases.amount)) / n)
    rate = (n - 1) / (purchases.first_age - purchases.last_age)
    return Fit(
        rate=rate,
        mean=mean,
        shape=shape,
        rate_se=rate / np.sqrt(n - 1),
        mean_se=mean / np.sqrt(n * shape),
        shape_se=np.sqrt(shape / (n * (shape * polygamma(1, shape) - 1))),
    )
