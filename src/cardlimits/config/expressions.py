"""Users' expressions over a file's own columns. Each is parsed, never run as written, and must be a plain value."""

import json
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import accumulate
from typing import Any

import duckdb

Node = dict[str, Any]
OUR_FUNCTIONS = {"overpunch"}
DEEPEST = 250  # levels of the parsed form, three for each chained term; DuckDB reads back 256
NOT_A_VALUE = {
    "SUBQUERY": "has a subquery",
    "WINDOW": "has a window function",
    "STAR": "has * or columns()",
    "PARAMETER": "has a parameter",
    "POSITIONAL_REFERENCE": "names a column by its position",
}
# DuckDB marks the functions with side effects itself. These read the clock, the catalogue, a setting or other SQL.
OUTSIDE_THE_ROW = re.compile(
    r"current_.*|get_current_.*|getenv|getvariable|get_block_size|now|today|ago|transaction_timestamp|txid_current|"
    r"format_type|version|user|session_user|in_search_path|stats|write_log|json_(de)?serialize_.*|pg_.*|has_.*_privilege|inet_.*"
)


def check_expression(text: str) -> None:
    """Raise ValueError with the cause, unless the text is one value over a row's own columns."""
    for node in _nodes_of(_parse(text)):
        if node.get("class") in NOT_A_VALUE:
            raise ValueError(f"it {NOT_A_VALUE[node['class']]}, but may use only the row's own columns")
        if node.get("class") == "FUNCTION":
            name = node["function_name"].lower()
            if node["qualified_name"]["path"][:-1] not in ([], ["main"]):
                raise ValueError(f"write {name}(column), not column.{name}()")
            if name == "age" and len(node["arguments"]) == 1:
                raise ValueError("age() of one value reads the clock. Give it both dates")
            if OUTSIDE_THE_ROW.fullmatch(name) or name not in _row_functions() | OUR_FUNCTIONS:
                raise ValueError(f"{name}() is not a function of the row alone, or DuckDB does not have it")


@cache
def columns_used(text: str) -> tuple[str, ...]:
    """The columns that an expression reads. Nested ones have dots, as in card.id."""
    return tuple(".".join(node["column_names"]) for node in _column_nodes(_parse(text)))


def quoted(name: str) -> str:
    """A column's name as an expression writes it."""
    return '"' + name.replace('"', '""') + '"'


def with_columns_renamed(text: str, rename: Callable[[str], str]) -> str:
    """SQL for the value, written afresh from its parsed form."""
    statement = _parse(text)
    for node in _column_nodes(statement):
        node["column_names"] = [rename(".".join(node["column_names"]))]
    return _ask("select json_deserialize_sql(?)", json.dumps(statement)).removeprefix("SELECT ")


def _parse(text: str) -> Node:
    serialised = _serialised(f"select {text}")
    if _depth(serialised) > DEEPEST:
        raise ValueError("it chains or nests too many terms. Use concat(a, b, ...), `in (...)` or `case` instead")
    parsed = json.loads(serialised)
    if parsed["error"]:
        raise ValueError(f"it is not a DuckDB expression: {parsed['error_message'].splitlines()[0]}")
    query = parsed["statements"][0]["node"]
    clauses = ("modifiers", "where_clause", "group_expressions", "having", "qualify", "sample")
    if (
        len(parsed["statements"]) > 1
        or query["type"] != "SELECT_NODE"
        or query["from_table"]["type"] != "EMPTY"
        or len(query["select_list"]) != 1
        or query["select_list"][0]["alias"]
        or any(query[clause] for clause in clauses)
    ):
        raise ValueError('it must be one value, not a query. Put a name with spaces in "double quotes"')
    return parsed


def _depth(serialised: str) -> int:
    """How deeply some JSON nests, found without parsing it, which recurses."""
    brackets = re.findall(r"[][{}]", re.sub(r'"(?:[^"\\]|\\.)*"', "", serialised))
    return max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets))


def _nodes_of(tree: Any) -> Iterator[Node]:
    """Of a statement that DuckDB has parsed to JSON."""
    if isinstance(tree, dict):
        yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _nodes_of(branch)


def _column_nodes(statement: Node) -> list[Node]:
    """Without the variables of lambdas, which look the same."""
    nodes = list(_nodes_of(statement))
    # The parser also calls JSON's arrow a lambda.
    lambdas = [node for node in nodes if node.get("class") == "LAMBDA" and node["syntax_type"] != "SINGLE_ARROW"]
    declared = [each for node in lambdas for each in _nodes_of(node["lhs"])]
    variables = {each["column_names"][0] for each in declared if each.get("class") == "COLUMN_REF"}
    return [node for node in nodes if node.get("class") == "COLUMN_REF" and node["column_names"][0] not in variables]


@cache
def _serialised(statement: str) -> str:
    return _ask("select json_serialize_sql(?)", statement)


@cache
def _row_functions() -> frozenset[str]:
    statement = """
        select list(function_name) from (
            select function_name from duckdb_functions()
            where function_type in ('scalar', 'macro')
            group by function_name
            having not bool_and(coalesce(stability = 'VOLATILE', false))
        )"""
    return frozenset(_ask(statement))


@cache
def _parser() -> duckdb.DuckDBPyConnection:
    """One database for every question, since each file's expressions are parsed and a new one is slow to open."""
    return duckdb.connect(config={"enable_external_access": False})


def _ask(statement: str, *parameters: str) -> Any:
    with _parser().cursor() as connection:
        [(answer,)] = connection.execute(statement, parameters).fetchall()
    return answer
