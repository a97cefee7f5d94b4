"""The run state has one owner, which saves all that is changed and never gives an answer from before a change."""

import re
from datetime import date
from pathlib import Path

import pytest

from cardlimits.warehouse.home import Home

ROOT = Path(__file__).parents[2]


def facts(home):
    with home.run_state() as state:
        return state.loads.strays(), state.forecast_parameters("rows"), state.erasures.entered().kept_from


def test_no_other_module_has_sql_on_its_tables():
    modules = [path for folder in ("src", "flows", "tasks") for path in (ROOT / folder).rglob("*.py")]
    holding = {path.parent.name for path in modules if re.search(r'(?m)^.*".*\brun_state\.\w', path.read_text())}
    assert holding == {"run_state"}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda state: state.loads.enter_strays(["a"]), ({"a"}, None, date.min)),
        (lambda state: state.keep_forecast_parameters("rows", "{}"), (set(), "{}", date.min)),
        (lambda state: state.erasures.expire(date(2025, 1, 1)), (set(), None, date(2025, 1, 1))),
    ],
)
def test_a_change_shows_at_once_and_is_saved_unless_its_edit_fails(tmp_path, change, expected):
    home = Home(tmp_path)
    with home.writing("test"):
        before = facts(home)
        with pytest.raises(OSError, match="cut off"), home.editing() as state:
            change(state)
            assert facts(home) == expected
            raise OSError("cut off")
        assert facts(home) == before != expected
        with home.editing() as state:
            change(state)
    assert facts(home) == expected


def test_an_edit_that_changes_nothing_writes_nothing(tmp_path):
    home = Home(tmp_path)
    with home.writing("test"):
        saved = home.state_file.stat()
        with home.editing() as state:
            state.erasures.drop_later_digests()
            state.loads.update([], has_left=True)
    assert home.state_file.stat().st_mtime_ns == saved.st_mtime_ns
