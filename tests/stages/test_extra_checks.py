"""Users' own suites block and warn like ours."""

import json
import re
from pathlib import Path

import pytest
from support import recent_shoppers, write

from cardlimits.errors import InputError
from cardlimits.validation.user_suites import user_suites


def at_most(column, value, **more):
    return {"type": "expect_column_values_to_be_between", "kwargs": {"column": column, "max_value": value}, **more}


@pytest.mark.slow
def test_suites_warn_block_and_run_again_when_they_change(bank):
    def refresh(name, expect, *expectations):
        write(bank.root / "checks" / name, json.dumps({"name": "mine", "expectations": expectations}))
        return bank.refresh(model="paper", extra_checks=bank.root / "checks", expect=expect).err

    bank.deliver("authorisations/1.csv", recent_shoppers(3))
    manual = (Path(__file__).parents[2] / "docs/operations.md").read_text().partition("### Your own checks")[2]
    write(bank.root / "checks/manual.json", re.search(r"(?s)```json\n(.*?)```", manual)[1])
    warned = refresh("purchases.json", 0, at_most("amount", 1, severity="warning"), at_most("amount", 1e6))
    assert "Warning: purchases.json, on purchases: expect_column_values_to_be_between amount" in warned
    outcomes = bank.query("select outcome from checks where suite like '%.json' order by suite, failing_rows")
    assert outcomes["outcome"].to_list() == ["passed", "passed", "failed"]
    blocked = refresh("limits.json", 1, at_most("recommended_limit", 1, meta={"failure": "{rows} are {high}"}))
    assert "limits.json, on recommendations: 3 are {high}" in blocked and "Nothing was published" in blocked
    assert "could not run" in refresh("limits.json", 1, at_most("no_such_column", 1, severity="warning"))
    assert "limits.json cannot be used" in refresh("limits.json", 1, {"type": "expect_colum_values", "kwargs": {}})
    assert "cannot be used" in refresh("limits.json", 1, at_most("recommended_limit", {"$PARAMETER": "unset"}))
    query = "select account_id from {batch} where account_id in (select account_id from account_fits)"
    joined = {"type": "unexpected_rows_expectation", "kwargs": {"unexpected_rows_query": query}, "description": "Unfit"}
    assert "Unfit: not met" in refresh("limits.json", 1, joined)
    assert bank.query("select count(*) from runs").item() == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "no folder of .json"),
        ("{", "line 1"),
        ('{"expectations": []}', "would check nothing"),
        ('{"expectations": [1], "meta": {"table": "x"}}', "must be one of"),
    ],
)
def test_a_suite_that_would_check_nothing_is_refused(tmp_path, content, words):
    if content:
        write(tmp_path / "mine.json", content)
    with pytest.raises(InputError, match=words):
        user_suites(str(tmp_path))
