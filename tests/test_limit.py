"""The `limit` command, against the paper and against simulation."""

import json

import numpy as np
import pytest
from support import run

SHOPPER = ["limit", "--rate", 0.6451, "--mean", 37.65, "--shape", 2.8946]
CYCLES = 100_000


def test_limit_gives_the_papers_comparison():
    answer = json.loads(run(*SHOPPER, "--json", "--set", "payment_lag_days=0").out)
    assert {policy: round(row["limit"], 2) for policy, row in answer.items()} == {
        "freeze": 973.81,
        "retry": 962.83,
        "newsvendor": 947.83,
    }
    table = run(*SHOPPER, "--current-limit", 5000, "--set", "payment_lag_days=0").out
    assert "5,000.00 962.83 1,000.00" in " ".join(table.split())


def test_limit_prices_responses_and_declines():
    def answer(*settings):
        sets = [part for each in ("payment_lag_days=0", *settings) for part in ("--set", each)]
        return json.loads(run(*SHOPPER, "--json", "--current-limit", 2000, *sets).out)

    assert answer("spend_response=0.5")["retry"]["limit"] == 2000  # a cut would lose more than it saves
    mild = answer("spend_response=0.1")["revised"]
    assert (mild["limit"], mild["expected_balance"]) == pytest.approx((1000, 718.08 * 0.95), abs=0.01)
    assert answer("decline_cost=10")["retry"]["decline_probability"] < 0.01


def test_limit_reports_profit_per_cycle_with_the_default_lag():
    retry = json.loads(run(*SHOPPER, "--json").out)["retry"]
    assert (retry["limit"], retry["expected_profit"]) == pytest.approx((1645, 2.70), rel=0.02)


def simulated(gap_shape, sizes):
    """A row for each cycle, of the purchases attempted in it, and then zeros."""
    random, size = np.random.default_rng(0), (CYCLES, 70)
    times = random.gamma(gap_shape, 1 / 0.5 / gap_shape, size).cumsum(axis=1)
    assert times[:, -1].min() > 30
    if sizes == "gamma":
        amounts = random.gamma(1.5, 40 / 1.5, size)
    else:
        variance = np.log(1 + 1 / 1.5)
        amounts = random.lognormal(np.log(40) - variance / 2, np.sqrt(variance), size)
    return np.asfortranarray(amounts * (times <= 30))


def balances(purchases, policy, limit):
    if policy == "newsvendor":
        return np.minimum(purchases.sum(axis=1), limit)
    if policy == "freeze":
        return (purchases * (purchases.cumsum(axis=1) <= limit)).sum(axis=1)
    balance = np.zeros(len(purchases))
    for amount in purchases.T:
        balance += amount * (balance + amount <= limit)
    return balance


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gap_shape", "sizes", "method", "ladder"),
    [
        (3, "gamma", "series", None),
        (1, "lognormal", "series", None),
        (1, "gamma", "laplace", None),
        (0.5, "lognormal", "laplace", None),
        (0.5, "gamma", "series", [300, 750, 1300, 4000]),
    ],
)
def test_each_option_agrees_with_simulation(gap_shape, sizes, method, ladder):
    options = ["--gap-shape", gap_shape, "--sizes", sizes, "--method", method, "--set", "payment_lag_days=0"]
    if ladder:
        options += ["--set", f"limit_ladder={','.join(map(str, ladder))}"]
    answer = json.loads(run("limit", "--rate", 0.5, "--mean", 40, "--shape", 1.5, "--json", *options).out)
    purchases = simulated(gap_shape, sizes)
    for policy, price in answer.items():
        limit = price["limit"]
        balance, declined = balances(purchases, policy, limit), purchases.sum(axis=1) > limit
        for figure, sample in (("expected_balance", balance), ("decline_probability", declined)):
            assert price[figure] == pytest.approx(sample.mean(), abs=4 * sample.std() / np.sqrt(CYCLES))
        rivals = ladder or [0.97 * limit, limit, 1.03 * limit]
        profits = [0.0054 * balances(purchases, policy, each).mean() - 0.0007 * each for each in rivals]
        assert rivals[np.argmax(profits)] == limit


def test_a_ladder_decides_the_recommended_limit():
    table = run(*SHOPPER, "--current-limit", 5000, "--set", "limit_ladder=400,1800,9000").out
    assert "Current Recommended" in " ".join(table.split())
    assert "Limit 5,000.00 1,800.00 Expected" in " ".join(table.split())


def test_with_a_lag_and_a_thin_margin_an_offer_is_chosen_by_a_cycles_profit():
    thin = [*SHOPPER, "--current-limit", 5000, "--set", "interchange_rate=0.0015"]
    answer = json.loads(run(*thin, "--set", "limit_ladder=500,1000,1500", "--json").out)
    assert answer["retry"]["limit"] == json.loads(run(*thin, "--json").out)["revised"]["limit"] == 1000
    assert "a cycle's profit peaks at" in run(*thin).out
    assert "no limit is profitable" in run(*SHOPPER, "--set", "interchange_rate=0.0012").out


def test_a_response_needs_a_current_limit_which_may_be_the_best():
    responding = [*SHOPPER, "--set", "payment_lag_days=0", "--set", "spend_response=1", "--json"]
    assert "no --current-limit" in run(*responding).err
    assert json.loads(run(*responding, "--current-limit", 1234).out)["revised"]["limit"] == 1234


def test_inversion_gives_the_papers_limits_and_says_what_it_left_to_the_series():
    outcome = run(*SHOPPER, "--method", "laplace", "--set", "payment_lag_days=0")
    assert "Limit 973.81 962.83 947.83" in " ".join(outcome.out.split())
    assert "Retry has no Laplace transform" in outcome.err


def test_inversion_that_has_lost_accuracy_prints_no_number():
    outcome = run("limit", "--rate", 20, "--mean", 10, "--shape", 1, "--gap-shape", 2, "--method", "laplace")
    assert (outcome.code, outcome.out) == (1, "")
    assert "lost accuracy" in outcome.err and "--method series" in outcome.err
