"""The tables of cases in cases/. Each runs one SQL file alone, and is also an example of it:

    ## match/responses: what the case shows
    $month_start = date '2025-06-01'               a bound value, in SQL
    > authorisations: 1 account_key                an input, with any columns that are the same in every row
    known_on   | outcome  | mcc::int               a column's type is inferred, unless it is given
    2025-06-02 | approved |
    =                                              all of the rows that come out, in the columns that matter
    outcome  | row_count
    approved | 1

An input with no table is empty, and one that starts with `select` is that query. One that is left out is built.
"""

import re
from contextlib import suppress
from pathlib import Path

import duckdb
import pytest
from alone import rows_out

FILES = sorted(Path(__file__).with_name("cases").glob("*.txt"))
CASES = [case for path in FILES for case in re.split(r"(?m)^## ", path.read_text())[1:]]


def cells(lines):
    return [[cell.strip() for cell in line.split("|")] for line in lines]


def query_of(constants, lines):
    if constants.startswith("select"):
        return " ".join([constants, *lines])
    if not lines:
        return f"select {constants} where false"
    header, *rows = cells(lines)
    columns = []
    for title, column in zip(header, zip(*rows, strict=True), strict=True):
        name, _, kind = title.partition("::")
        values = ", ".join("'" + cell.replace("'", "''") + "'" if cell else "null" for cell in column)
        columns.append(f'unnest([{values}]::varchar[])::{kind or type_of(column)} as "{name}"')
    return f"select *, {constants} from (select {', '.join(columns)})"


def type_of(column):
    shapes = {
        "integer": r"-?\d+",
        "decimal(18, 3)": r"-?[\d.]+",
        "boolean": "true|false",
        "date": r"\d{4}-\d\d-\d\d",
        "timestamp": r"\d{4}-[\d :-]+",
    }
    fitting = (kind for kind, shape in shapes.items() if all(re.fullmatch(shape, cell) for cell in column if cell))
    return next(fitting, "varchar")


def plain(value):
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    with suppress(ValueError):
        return f"{round(float(text), 6) + 0:f}"
    return re.sub(r"( \d\d:\d\d):00$", r"\1", text)


@pytest.mark.parametrize("case", CASES, ids=[case.partition("\n")[0][:70] for case in CASES])
def test_a_file_gives_the_rows_of_its_case(case):
    given, _, wanted = case.partition("\n=\n")
    opening, *blocks = given.split("\n> ")
    values = {
        name: duckdb.execute(f"select {value}").fetchall()[0][0]
        for name, value in re.findall(r"\$(\w+) = (.*)", opening)
    }
    inputs = {}
    for first, *lines in (block.splitlines() for block in blocks):
        relation, _, constants = first.partition(":")
        inputs[relation] = query_of(constants.strip(), lines)
    header, *rows = cells(wanted.strip().splitlines())
    found = rows_out(opening.partition(":")[0], inputs, may_build=True, **values)
    assert sorted([plain(row[name]) for name in header] for row in found) == sorted([*map(plain, row)] for row in rows)
