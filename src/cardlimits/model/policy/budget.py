"""Meeting an exposure budget, by charging a shadow price on each unit of limit."""

from collections.abc import Callable

import numpy as np

from cardlimits.engine import Floats
from cardlimits.model.policy.guardrails import CENT
from cardlimits.model.policy.terms import Guardrails

PASSES = 3  # over the portfolio, each of which narrows the price fifteenfold


def shadow_price(
    exposures_at: Callable[[list[float]], Floats], budget: float, funding_rate: float, rules: Guardrails
) -> float:
    """The lowest price at which exposure fits the budget; if none does, one that gives the least exposure."""
    # Only a price far above interchange outweighs min_gain on every last step.
    highest = 1 + rules.min_gain / rules.offers.smallest_step
    prices = [0.0, *np.geomspace(funding_rate / 100, highest, 15).tolist()]
    for _ in range(PASSES):
        fits = exposures_at(prices) <= budget + CENT
        if not fits.any():
            return max(prices)
        first = int(fits.argmax())
        if first == 0:
            return min(prices)
        prices = np.linspace(prices[first - 1], prices[first], 16).tolist()
    return max(prices)
