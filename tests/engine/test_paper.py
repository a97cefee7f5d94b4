"""Budd and Taylor's tables, to their printed precision."""

import numpy as np
import paper_tables
import pytest

from cardlimits import Cardholder, optimal_limits
from cardlimits.engine import counts
from cardlimits.engine.laplace import Inversion, poisson_arrivals
from cardlimits.engine.pricing import Customer
from cardlimits.engine.sizes import Gamma

RATES, MEANS = np.arange(1, 6)[:, None], np.arange(20, 101, 20)
FREEZE = [
    [798.22, 1596.44, 2394.65, 3192.87, 3991.09],
    [1470.40, 2940.80, 4411.21, 5881.61, 7352.01],
    [2125.86, 4251.72, 6377.57, 8503.43, 10629.29],
    [2772.63, 5545.26, 8317.90, 11090.53, 13863.16],
    [3413.85, 6827.70, 10241.55, 13655.41, 17069.26],
]
DECLINES = [0.10591658, 0.11218671, 0.11513127, 0.11693821, 0.11819413]
NEWSVENDOR = [
    [776.78, 1553.55, 2330.33, 3107.10, 3883.88],
    [1449.38, 2898.76, 4348.14, 5797.52, 7246.90],
    [2105.02, 4210.04, 6315.06, 8420.09, 10525.11],
    [2751.91, 5503.81, 8255.72, 11007.63, 13759.54],
    [3393.20, 6786.41, 10179.61, 13572.81, 16966.02],
]
DIFFERENCES = [
    [21.44, 42.89, 64.33, 85.77, 107.21],
    [21.02, 42.05, 63.07, 84.09, 105.11],
    [20.84, 41.67, 62.51, 83.34, 104.18],
    [20.72, 41.45, 62.17, 82.90, 103.62],
    [20.65, 41.30, 61.95, 82.59, 103.24],
]
RATE, SHAPE = 0.6451, 2.8946
MEAN = 728.64 / (30 * RATE)
SHOPPER = Customer(counts.poisson(30 * RATE), Gamma(MEAN, SHAPE))


def test_the_three_grids_of_limits():
    freeze, newsvendor = (optimal_limits(RATES, MEANS, 1, policy) for policy in ("freeze", "newsvendor"))
    np.testing.assert_allclose(freeze, FREEZE, rtol=0, atol=0.005)
    np.testing.assert_allclose(newsvendor, NEWSVENDOR, rtol=0, atol=0.005)
    np.testing.assert_allclose(freeze - newsvendor, DIFFERENCES, rtol=0, atol=0.005)


@pytest.mark.parametrize("mean", MEANS)
@pytest.mark.parametrize(("rate", "printed"), list(enumerate(DECLINES, 1)))
def test_the_grid_of_declines_by_series_and_by_inversion(rate, printed, mean):
    limit = float(optimal_limits(rate, mean, 1, "freeze"))
    by_series = Customer(counts.poisson(30 * rate), Gamma(mean, 1)).price("decline", limit)
    assert by_series == pytest.approx(printed, abs=1e-8)
    assert Inversion(poisson_arrivals(30 * rate), Gamma(mean, 1)).price("decline", limit) == pytest.approx(
        printed, abs=1e-8
    )


def test_the_supermarket_table():
    newsvendor, freeze = (float(optimal_limits(RATE, MEAN, SHAPE, policy)) for policy in ("newsvendor", "freeze"))
    assert [newsvendor, freeze] == pytest.approx([947.83, 973.81], abs=0.005)
    limits = np.array([5000, freeze, 1000])
    balances = SHOPPER.price("freeze", limits)
    assert balances == pytest.approx([728.64, 714.06, 717.13], abs=0.011)
    assert 0.0054 * balances - 0.0007 * limits == pytest.approx([0.44, 3.17, 3.17], abs=0.011)
    assert SHOPPER.price("newsvendor", [newsvendor, 1000]) == pytest.approx([714.09, 719.64], abs=0.011)
    assert SHOPPER.price("decline", [*limits, newsvendor]) == pytest.approx([0, 0.1060, 0.0857, 0.1296], abs=5e-5)
    assert Cardholder(0.6451, 37.65, 2.8946).best_of(range(500, 5001, 500), "freeze").limit == 1000


def test_make_paper_tables_prints_them(capsys):
    paper_tables.main()
    assert "Limit 5,000.00 973.81 1,000.00 Expected balance 728.64" in " ".join(capsys.readouterr().out.split())


def test_retry_limits_match_an_independent_recursion():
    assert optimal_limits(RATES[:, 0], 20, 1) == pytest.approx([786.64, 1457.22, 2111.83, 2758.06, 3398.88], rel=5e-5)
    assert optimal_limits(RATE, MEAN, SHAPE) == pytest.approx(962.83, abs=0.02)


def test_the_papers_order_of_optima_can_fail():
    limits = [optimal_limits(0.01, 50, 1, policy) for policy in ("freeze", "retry", "newsvendor")]
    assert limits == pytest.approx([0, 0, 40.28], abs=0.005)
