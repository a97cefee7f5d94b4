"""Print the paper's four grids and its supermarket table, with its own method as the check."""

import numpy as np

from cardlimits import Cardholder, optimal_limits
from cardlimits.console import say, tabulate
from cardlimits.engine import POLICIES
from cardlimits.engine.laplace import Inversion, poisson_arrivals
from cardlimits.engine.sizes import Gamma
from cardlimits.report.display import figure_rows

RATES, MEANS = np.arange(1, 6), np.arange(20, 101, 20)


def grid(title: str, values: np.ndarray, places: int) -> None:
    rows = [[rate, *(f"{value:,.{places}f}" for value in row)] for rate, row in zip(RATES, values, strict=True)]
    say(tabulate(title, ["Purchases a day", *(f"Mean {mean}" for mean in MEANS)], rows))


def main() -> None:
    freeze, retry, newsvendor = (optimal_limits(RATES[:, None], MEANS, 1, policy) for policy in POLICIES)
    declines = [
        [
            Inversion(poisson_arrivals(30 * rate), Gamma(mean, 1)).price("decline", limit)
            for mean, limit in zip(MEANS, row, strict=True)
        ]
        for rate, row in zip(RATES, freeze, strict=True)
    ]
    grid("Table 1: the optimal limit under the freeze policy", freeze, 2)
    grid("Table 2: the chance of a decline there, by Euler inversion", np.array(declines), 8)
    grid("Table 3: the newsvendor limit", newsvendor, 2)
    grid("Table 4: the freeze limit less the newsvendor limit", freeze - newsvendor, 2)
    grid("Not in the paper: the optimal limit under the retry policy", retry, 2)

    customer = Cardholder(rate=0.6451, mean=728.64 / (30 * 0.6451), shape=2.8946)
    for policy in POLICIES:
        prices = [customer.price(5000, policy), customer.best(policy), customer.best_of(range(500, 5001, 500), policy)]
        rows = figure_rows(prices)
        say(tabulate(f"The supermarket customer: {policy}", ["", "Original", "Optimal", "Revised"], rows))


if __name__ == "__main__":
    main()
