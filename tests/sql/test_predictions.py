"""The checks that compare observed declines with predicted ones. A positive excess makes a run warn."""

from datetime import date

import pytest
from alone import rows_out

TODAY = date(2025, 6, 30)
NO_EARLIER_DATE = {
    "accounts": [{"account_key": 1, "account_id": "A"}],
    "purchases": [{"account_key": 1, "purchased_at": TODAY, "amount": 1.0}],
    "results.portfolio_summary": [
        {"as_of": TODAY, "longest_lag_days": 25, "transactors": 1, "max_decline_probability": 0.02}
    ],
    "results.recommendations": [
        {"as_of": TODAY, "account_id": "A", "decline_cap_limit": 1.0, "cover_days": 55, "payment_lag_days": 25}
        | {"max_decline_probability": 0.02}
    ],
}


@pytest.mark.parametrize(
    ("predicted", "observed", "is_too_many"), [(100, 150, False), (100, 151, True), (4, 11, False), (4, 12, True)]
)
def test_a_backtest_fails_at_half_as_many_declines_again_if_that_is_beyond_chance(predicted, observed, is_too_many):
    row = {"as_of": TODAY, "run_id": 2, "method": "calibrated", "target": "1%", "cycles": 100 * predicted}
    row |= {"promised_declines": predicted, "declines": observed}
    others = [row | {"run_id": 1, "declines": 999}, row | {"method": "paper", "declines": 999}]
    inputs = NO_EARLIER_DATE | {"results.backtest": [row, *others]}
    [found] = rows_out("validate/promises", inputs, may_build=True, as_of=TODAY, first_day=date(2024, 7, 1))
    assert (found["excess_declines"] > 0) == is_too_many
    assert found["subject"] == f"the backtest at 1% predicted 1.0% and observed {observed / predicted:.1f}%"


@pytest.mark.parametrize(("declined_cycles", "is_too_many"), [(9, False), (10, True)])
def test_accounts_that_were_cut_are_judged_against_the_cap_without_revolvers(declined_cycles, is_too_many):
    """100 cycles at 1% and 100 at 3% predict 4 declines, and chance allows 4 + 2.33 x 2 + 1."""
    accounts = [
        ("transactor", 3000, declined_cycles, 0.01),
        ("transactor", 3000, 0, 0.03),
        ("revolver", 180, 6, 0.02),
    ]
    columns = ("segment", "days_under_cut", "declined_cycles", "max_decline_probability")
    accounts = [dict(zip(columns, each, strict=True)) for each in accounts]
    [found] = rows_out("validate/cuts", {"accounts": accounts})
    assert (found["excess_declines"] > 0) == is_too_many
