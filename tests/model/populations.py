"""Synthetic portfolios with known parameters."""

import numpy as np

from cardlimits.model.forecast.purchases import Purchases


def purchases_of(random, monthly_rates, mean, shape, monthly_levels=1.0):
    """Poisson-gamma purchases. Element [i, m] of the rates is account i's count expected m months ago."""
    accounts, months = monthly_rates.shape
    cell = np.repeat(np.arange(accounts * months), random.poisson(monthly_rates).ravel())
    account, age = cell // months, 30 * (cell % months + random.random(len(cell)))
    levels = np.broadcast_to(monthly_levels, monthly_rates.shape).ravel()[cell]
    amount = random.gamma(shape[account], mean[account] / shape[account]) * levels
    order = np.lexsort((-age, account))
    return Purchases(accounts, account[order], age[order], amount[order])
