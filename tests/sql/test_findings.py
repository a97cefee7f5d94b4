"""The likely cause is named only when it explains most of the balances that the payments dispute."""

import pytest
from alone import rows_out

QUIET = {"is_disputed_by_payments": None, "report_meaning": None, "is_balance_reported": True}
SIGN = {"is_disputed_by_payments": True, "report_meaning": "has the opposite sign", "is_balance_reported": False}
UNEXPLAINED = SIGN | {"report_meaning": None}
NAMED = " The likely cause is that the column has the opposite sign: that explains 2 of them."


@pytest.mark.parametrize(
    ("accounts", "accepted", "subjects"),
    [
        ([SIGN, SIGN, UNEXPLAINED, QUIET], [], [f"3 of 4 account(s) with a reported balance.{NAMED}"]),
        ([SIGN, UNEXPLAINED, UNEXPLAINED], [], ["3 of 3 account(s) with a reported balance."]),
        ([SIGN], ["accounts.disputed_balances"], []),
        ([QUIET, UNEXPLAINED | {"is_disputed_by_payments": False}], [], []),
    ],
)
def test_disputed_balances(accounts, accepted, subjects):
    others = {"conflicting_term": None, "conflicting_row": 0, "placeholder_limit": None}
    inputs = {"accounts": [row | others for row in accounts], "run_state.loads": [{"load_id": 1, "file": "a.csv"}]}
    assert [row["subject"] for row in rows_out("validate/contradictions", inputs, accepted_doubts=accepted)] == subjects
