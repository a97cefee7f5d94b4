"""Nothing that was released may vanish or move. New things may be added, at the end where order matters."""

import json
from pathlib import Path

import pytest
import surface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_keeps_its_arguments_and_flags_and_requires_no_more(name):
    released, today = RELEASED["commands"][name], surface.commands()[name]
    assert today["arguments"] == released["arguments"]
    assert released["flags"].items() <= today["flags"].items()
    assert "required" not in [default for flag, default in today["flags"].items() if flag not in released["flags"]]


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_keeps_its_parameters_in_order_and_requires_no_more(name):
    released, today = RELEASED["functions"][name], surface.functions()[name]
    assert today[: len(released)] == released
    assert all("=" in added for added in today[len(released) :])


def test_flows_keep_their_names_in_prefect():
    assert RELEASED["flow_names"].items() <= surface.flow_names().items()


def test_settings_keep_their_names_and_defaults():
    today = surface.settings()
    assert {name: today.get(name, "gone") for name in RELEASED["settings"]} == RELEASED["settings"]


@pytest.mark.parametrize("feed", RELEASED["extract_columns"])
def test_a_feed_keeps_its_columns(feed):
    assert set(RELEASED["extract_columns"][feed]) <= set(surface.extract_columns()[feed])


def test_tables_keep_their_columns_and_gain_others_only_at_the_end(issuer):
    today = surface.tables(issuer)
    assert {name: today[name][: len(columns)] for name, columns in RELEASED["tables"].items()} == RELEASED["tables"]
    assert set(RELEASED["parquet_files"]) <= set(surface.parquet_files(issuer))


@pytest.mark.parametrize("column", ["segment", "action"])
def test_dashboards_meet_no_new_value_to_switch_on(issuer, column):
    assert set(issuer.query("from recommendations")[column]) <= set(RELEASED["values"][column])
