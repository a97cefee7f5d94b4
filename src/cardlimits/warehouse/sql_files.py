"""The files of sql/. Each makes one relation, named after the file, and declares the relations that it reads:

    -- One row for each account: ...
    -- Inputs: prepare/paying/bills, standings, run_state.loads

An input with a slash is another file, which is built first unless its rows are already there. A plain name is supplied
by Python, and a name with a dot is a stored table. A file is built as a table, unless it says "Built as a view."
"""

import json
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import duckdb


@dataclass(frozen=True)
class SqlFile:
    """A query, and what its opening comment declares."""

    text: str
    inputs: list[str]
    is_view: bool


def sql_text(name: str) -> str:
    """The text of a file such as match/by_key."""
    return files("cardlimits.sql").joinpath(f"{name}.sql").read_text("utf-8")


def sql_folder(folder: str) -> list[str]:
    """The names of a folder's files."""
    return sorted(f"{folder}/{each.name.removesuffix('.sql')}" for each in (files("cardlimits.sql") / folder).iterdir())


def relation_of(name: str) -> str:
    """The relation that a file makes, or that an input names."""
    return name.rpartition("/")[2]


@cache
def sql_file(name: str) -> SqlFile:
    """Read a file, and refuse it unless it declares exactly the relations that it reads."""
    text = sql_text(name)
    declared = re.search(r"(?m)^-- Inputs: (.*\n(?:--     .*\n)*)", text)
    inputs = re.findall(r"[\w./]+", declared[1]) if declared else []
    # The published views name their tables without `results.`, since PostgreSQL runs them too.
    read = {each.removeprefix("results.") for each in _relations_read(text)}
    if wrong := read ^ {relation_of(each).removeprefix("results.") for each in inputs}:
        raise LookupError(
            f"The Inputs of sql/{name}.sql must list just what it reads. Check {', '.join(sorted(wrong))}."
        )
    return SqlFile(text, inputs, is_view="-- Built as a view.\n" in text)


@cache
def bound_names(name: str) -> frozenset[str]:
    """The values that a file binds as `$name`, and that the files behind it do."""
    earlier = (bound_names(source) for source in sql_file(name).inputs if "/" in source)
    return frozenset(re.findall(r"\$([a-z_]+)", sql_file(name).text)).union(*earlier)


@cache
def macros() -> dict[str, str]:
    """The statement that creates each macro of sql/macros/, by its name."""
    texts = map(sql_text, sql_folder("macros"))
    return {
        found[1]: found[0] for text in texts for found in re.finditer(r"(?ms)^create macro (\w+)\(.*?;(?= --|$)", text)
    }


def _relations_read(query: str) -> set[str]:
    read: set[str] = set()
    own_steps: set[str] = set()

    def visit(node: dict[str, Any]) -> dict[str, Any]:
        if node.get("type") == "BASE_TABLE":
            read.add(".".join(node["qualified_name"]["path"]))
        own_steps.update(step["key"] for step in node.get("cte_map", {}).get("map", []))
        return node

    with duckdb.cursor() as parser:
        [(parsed,)] = parser.execute("select json_serialize_sql(?)", [query]).fetchall()
    if error := json.loads(parsed, object_hook=visit).get("error_message"):
        raise duckdb.ParserException(error)
    return read - own_steps
