"""Every step's declared key holds, in a case or on the rows of real commands."""

import re
from pathlib import Path

import make_lineage
import pytest
from keys import keys_checked, rows_and_repeats
from support import join_months, run

from cardlimits.synthetic.issuer import generate
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.sql_files import step


def test_a_repeated_key_is_counted():
    with connect() as db:
        twins = "select unnest([1, 1, 2]) as account_key"
        found = [rows_and_repeats(db, name, twins) for name in ("fit/fits", "state/coverage", "match/attempts")]
    assert found == [(3, 1), (3, 2), (3, 0)]


@pytest.mark.slow
def test_each_step_that_has_no_case_keeps_its_key_in_the_commands(bank, monkeypatch):
    generate(bank.extracts, accounts=40, months=6, seed=3)
    join_months(bank.extracts, before="2024-06")
    trial = {"holdout_share": 0.5, "min_history_days": 0}
    with keys_checked(monkeypatch) as most_rows:
        bank.refresh("--as-of", "2024-05-31", **trial)
        bank.changes("batch.csv")
        bank.deliver("accounts/late.csv", [{"account_id": "", "status": "open"}, {"account_id": "X", "status": "open"}])
        bank.refresh(**trial)
        bank.run("backtest", "--from", "2024-04-30", "--to", "2024-04-30", **trial)
        for table in ("matches", "purchases", "rejected_rows"):
            bank.export(table)
        assert run("report", "--home", bank.home, "--to", bank.root / "report.html").code == 0
    steps = make_lineage.queries()
    with connect() as db:
        db.attach(bank.home / "results.duckdb", "results")
        for name in (each for each in steps if each.startswith("views/")):
            most_rows[name], repeats = rows_and_repeats(db, name, step(name).text)
            assert not repeats, name
    folder = Path(__file__).parent
    cases = "".join(path.read_text() for path in [*folder.glob("test_*.py"), *folder.glob("cases/*")])
    with_cases = set(re.findall(r'(?:## |(?:check|rows_out)\(\s*")(\w+/[\w/]+)', cases))
    with_cases |= {f"prepare/terms/{name}" for name in re.findall(r'check_terms\(\s*"(\w+)', cases)}
    assert [name for name in steps if not most_rows.get(name) and name not in with_cases] == []
