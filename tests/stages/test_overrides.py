"""An operator's small file of no_change_until, beside full lists of the accounts."""

import pytest
from support import shoppers

OVERRIDES = """account_id,no_change_until,why
S0,2024-07-19,complained
S1,2024-07-18,it has run out
S2,9999-12-31,
S3,soon,
S4,,
S11,2025-01-01,it has left
S99,2025-01-01,mistyped
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["overrides.csv", "overrides-2024-07-10.csv"])
def test_it_protects_its_accounts_and_neither_closes_nor_reopens_any(bank, name):
    bank.deliver("authorisations/all.csv", [row | {"credit_limit": ""} for row in shoppers()])
    for day, count, limit in [("2023-12-01", 12, 8000), ("2024-01-01", 12, 5000), ("2024-07-01", 11, 5000)]:
        rows = [{"account_id": f"S{n}", "credit_limit": limit, "effective_on": day} for n in range(count)]
        bank.deliver(f"accounts/{day}.csv", rows)
    bank.deliver(f"accounts/{name}", OVERRIDES)
    warnings = bank.refresh(model="paper", full_snapshots="true").err
    codes = dict(bank.query("select account_id, reason_code from recommendations").rows())
    others = {"S0": "no_change_until", "S2": "no_change_until", "S3": "no_change_until", "S11": "closed"}
    assert codes == {f"S{number}": "low_balance" for number in range(12)} | others
    reason = bank.query("select reason from recommendations where account_id = 'S0'").item()
    assert reason == "Left alone: an operator has barred changes before 2024-07-19."
    assert "line 5: no_change_until is not a date" in warnings and "It bars every change in 1 row(s)" in warnings
    assert "no_change_until names 1 account(s) that are in no other file" in warnings and "dated" not in warnings
    assert "no dates" not in warnings
