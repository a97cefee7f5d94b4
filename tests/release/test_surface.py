"""Nothing that was released may vanish or move. New things may be added, at the end where order matters."""

import json
import pkgutil
import re

import pytest
import surface
from support import run

import cardlimits
from cardlimits.warehouse.sql_files import sql_text


@pytest.fixture(params=surface.RELEASES)
def released(request):
    return surface.RELEASES[request.param]


def test_commands_keep_their_arguments_and_flags_and_require_no_more(released):
    for name, then in released["commands"].items():
        today = surface.commands()[name]
        assert today["arguments"] == then["arguments"], name
        defaults = {flag: default for flag, default in then["flags"].items() if default != "required"}
        assert then["flags"].keys() <= today["flags"].keys() and defaults.items() <= today["flags"].items(), name
        assert "required" not in [default for flag, default in today["flags"].items() if flag not in then["flags"]]


def test_functions_keep_their_parameters_in_order_and_require_no_more(released):
    assert set(released["exported"]) <= set(cardlimits.__all__)
    for name, then in released["functions"].items():
        today = surface.functions()[name]
        assert today[: len(then)] == then, name
        assert all("=" in added for added in today[len(then) :]), name


def test_flows_keep_their_names_in_prefect_and_the_paths_that_deployments_import(released):
    assert released["flow_names"].items() <= surface.flow_names().items()
    assert {name: pkgutil.resolve_name(path).name for name, path in released["entrypoints"].items()} == released[
        "flow_names"
    ]


def test_settings_keep_their_names_and_defaults(released):
    today = surface.settings()
    changed = {"min_purchases": 5}  # as docs/upgrading.md says
    assert {name: today.get(name, "gone") for name in released["settings"]} == released["settings"] | changed


def test_feeds_keep_their_columns(released):
    for feed, columns in released["extract_columns"].items():
        assert set(columns) <= set(surface.extract_columns()[feed])


def test_tables_keep_their_columns_and_gain_others_only_at_the_end(released, issuer):
    today = surface.tables(issuer)
    assert {name: today[name][: len(columns)] for name, columns in released["tables"].items()} == released["tables"]
    assert set(released["parquet_files"]) <= set(surface.parquet_files(issuer))


def test_monitors_find_the_keys_that_they_read(released, issuer):
    assert set(released["status_keys"]) <= set(json.loads(run("status", "--json", "--home", issuer.home).out))


@pytest.mark.parametrize(
    ("file", "column"), [("prepare/accounts/measured_accounts", "segment"), ("assemble/decisions", "action")]
)
def test_dashboards_meet_no_new_value_to_switch_on(released, file, column):
    choice = sql_text(file).partition(f"end as {column}")[0].rpartition("case")[2]
    assert set(re.findall(r"(?:then|else) '?(\w+)", choice)) == set(released["values"][column])
