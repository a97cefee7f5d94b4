"""The public surface, as plain data. Each COMMIT.json beside this file holds it as that commit released it."""

import inspect
import json
from pathlib import Path

import typer.main

import cardlimits
from cardlimits import cli, flows
from cardlimits.config.feeds import COLUMNS
from cardlimits.config.settings import Settings

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))}
EXPORTS = ("matches", "purchases", "rejected_rows")


def commands():
    """Each command's arguments in order, and its flags."""
    found = {}
    for name, command in typer.main.get_command(cli.app).commands.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        found[name] = {
            "arguments": [each.name for each in command.params if each not in options],
            "flags": {each.opts[0]: "required" if each.required else str(each.default) for each in options},
        }
    return found


def parameters(function):
    return [
        each.name if each.default is each.empty else f"{each.name}={each.default}"
        for each in inspect.signature(function).parameters.values()
    ]


def functions():
    found = {f"flows.{name}": parameters(getattr(flows, name).fn) for name in flows.__all__}
    exported = {name: getattr(cardlimits, name) for name in cardlimits.__all__ if not name.endswith("Error")}
    methods = {
        f"{name}.{method}": function
        for name, each in exported.items()
        for method, function in inspect.getmembers(each, inspect.isroutine)
        if not method.startswith("_")
    }
    return found | {name: parameters(each) for name, each in (exported | methods).items()}


def flow_names():
    return {name: getattr(flows, name).name for name in flows.__all__}


def settings():
    return Settings().model_dump(mode="json")


def extract_columns():
    return {feed: sorted(columns) for feed, columns in COLUMNS.items()}


def tables(bank):
    """The name and type of each column, in order, of a refreshed warehouse's tables, views and exports."""
    columns = bank.query(
        "select table_name, list(column_name || ' ' || data_type order by column_index) from duckdb_columns() "
        "where database_name = 'results' and not internal group by all order by all"
    )
    exported = {name: [f"{column} {kind}" for column, kind in bank.export(name).schema.items()] for name in EXPORTS}
    return dict(columns.rows()) | exported


def parquet_files(bank):
    return sorted(path.name for path in (bank.home / "results").glob("*.parquet"))
