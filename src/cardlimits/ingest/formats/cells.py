"""From a file's own columns to the view `cells`: its lines, with their text under our field names.

Every reader fills `staged`, with a column c0, c1, ... for each of the file's. `describe` then applies the user's
mapping, expressions and filter, in the same way for every format.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import duckdb
import polars as pl

from cardlimits.config.expressions import with_columns_renamed
from cardlimits.config.feeds import FIELDS
from cardlimits.errors import InputError
from cardlimits.ingest.formats.header import Header, HeaderFinder, position_of
from cardlimits.ingest.formats.text import Text
from cardlimits.ingest.quality.findings import Finding
from cardlimits.warehouse.database import Database, literal

TOTALS = r"(?i)\s*((grand|sub|net)[ -]?)?(totals?|totale|sum|summe|gesamt|trailer)([\s:.,(].*)?"
REMARK = "a remark"  # in place of a problem, for a line that is no row
NULLS = ["NULL", "null", "Null", "\\N"]  # how databases export an empty value
AMOUNTS = ("amount", "debit", "credit", "credit_limit")
NUMBER_TYPES = ("DECIMAL", "DOUBLE", "FLOAT", "INT")


class Record(NamedTuple):
    """One record of a file that is read in Python: its line, its cells, and why it cannot be used, if so."""

    line: int
    cells: Sequence[str | None]  # in the header's order
    problem: str | None = None


@dataclass(frozen=True)
class Staged:
    """What is known of a file once its cells are in the view `staged`."""

    header: Header
    numbers: set[int] = field(default_factory=set)  # text columns that the file stores as numbers
    objects: set[int] = field(default_factory=set)  # text columns that hold nested objects
    zoneless: set[int] = field(default_factory=set)  # times that may be in UTC, although the file does not say so
    findings: list[Finding] = field(default_factory=list)
    has_nulls_emptied: bool = False
    text: Text | None = None  # for a delimited file, whose end cannot be verified
    separator: str = ""  # of such a file


@dataclass(frozen=True)
class Described:
    """What `describe` found: the fields that were stored as numbers, and how many rows the filter dropped."""

    number_fields: set[str]  # stored as numbers, so that no decimal mark applies to them
    rows_filtered: int


def stage_select(db: Database, header: Header, source: str, rows: int, **parameters: Any) -> int:
    """Fill the view `staged` from a table expression with one row for each line after the header, and count them.

    The header's sampled columns keep their text on a sample of the `rows` lines, and are null on the others.
    """
    whole = ", ".join(f"c{at}" for at in range(len(header.own_names)) if at not in header.sampled)
    # One list costs far less to store than many columns that are nearly all null.
    packed = ", ".join(f"c{at}::varchar" for at in header.sampled)
    unpacked = "".join(f", sampled[{place}] as c{at}" for place, at in enumerate(header.sampled, 1))
    found = db.keep(
        "selected",
        f"select line, {whole}, if(is_sampled(line, $rows), [{packed}]::varchar[], null) as sampled "
        f"from (select row_number() over () + {header.line} as line, * from {source})",
        rows=rows,
        **parameters,
    )
    db.define("staged", f"select line, null::varchar as problem, {whole}{unpacked} from selected")
    return found


def stage_records(db: Database, header: Header, records: Iterable[Record]) -> None:
    """Fill the view `staged` from records that were read in Python."""
    width = len(header.own_names)
    texts = dict.fromkeys(["problem", *(f"c{index}" for index in range(width))], pl.String)
    db.execute(f"create or replace temp table recorded (line bigint, {', '.join(f'{name} varchar' for name in texts)})")
    rows = (
        (line, problem, *(cell or None for cell in cells[:width]), *[None] * (width - len(cells)))
        for line, cells, problem in records
    )
    while batch := list(islice(rows, 100_000)):
        db.frame("batch", pl.DataFrame(batch, schema={"line": pl.Int64, **texts}, orient="row"))
        db.execute("insert into recorded from batch")
    db.execute("create or replace temp view staged as from recorded")


def describe(db: Database, staged: Staged, finder: HeaderFinder) -> Described:
    """Apply the column mapping and the row filter to the staged cells."""
    header = staged.header
    types = _view_own_columns(db, staged)
    values = {name: f"c{position}" for name, position in header.positions.items()}
    numbers = {name for name, position in header.positions.items() if position in staged.numbers}
    source, rows_filtered = "own_columns", 0
    if header.expressions or header.filter:
        rows_filtered = _evaluate(db, header, finder)
        source, types = "evaluated", db.columns("evaluated")
        values |= {name: f"value_of_{name}" for name in header.expressions}
    for name, column in values.items():
        is_object = header.positions.get(name) in staged.objects or types[column].startswith(("STRUCT", "MAP"))
        if name in ("account_id", "source_id", "network_id"):
            _refuse_unusable_id(db, header, name, source, column, types[column], is_object)
        if any(kind in types[column] for kind in NUMBER_TYPES):
            numbers.add(name)
        if types[column].startswith("DECIMAL") and name not in AMOUNTS:  # the id 1001 may be stored as 1001.000000000
            values[name] = f"regexp_replace({column}::varchar, '\\.0+$', '')"
    fields = ", ".join(f"{values.get(name, 'null')}::varchar as {name}" for name in FIELDS)
    db.define("cells", f"select line, problem, is_blank, {fields} from {source}")
    db.execute(f"create or replace temp view rows_kept as from {source}")
    return Described(numbers, rows_filtered)


def _view_own_columns(db: Database, staged: Staged) -> dict[str, str]:
    header = staged.header
    types, own = db.columns("staged"), [f"c{index}" for index in range(len(header.own_names))]
    nulls = ", ".join(map(literal, NULLS))
    may_say_null = [name for name in own if types[name] == "VARCHAR" and not staged.has_nulls_emptied]
    columns = [f"if({name} in ({nulls}), null, {name}) as {name}" if name in may_say_null else name for name in own]
    for index, value in enumerate(header.constants.values(), len(own)):
        columns.append(f"{'null' if value is None else literal(value)}::varchar as c{index}")
    # A case stops at the first cell that has anything, and the comparison spares nearly every row the trimming.
    whole = [name for at, name in enumerate(own) if at not in header.sampled]
    has_text = " ".join(
        f"when {name}::varchar >= '!' then false when trim({name}::varchar) != '' then false" for name in whole
    )
    db.execute(
        f"create or replace temp view own_columns as select *, case when problem is not null then false {has_text} "
        f"else true end as is_blank from (select line, problem, {', '.join(columns)} from staged)"
    )
    return {f"c{index}": "VARCHAR" for index in range(len(header.names))} | types


def _evaluate(db: Database, header: Header, finder: HeaderFinder) -> int:
    """Make the table `evaluated`, and count the rows that the filter leaves out of it."""

    def attempt(setting: str, text: str, cast: str = "") -> str:
        """SQL for a struct that holds the value, or is null on a row where working it out fails."""
        value = with_columns_renamed(text, lambda name: f"c{position_of(name, header.names)}")
        try:
            db.execute(f"describe select {value} from own_columns where try({{'value': ({value}){cast}}}) is null")
        except duckdb.Error as error:
            cause = str(error).splitlines()[0].partition(": ")[2]
            raise InputError(
                f"the setting {setting} does not fit this file: {cause} Columns of text files are text, so cast "
                "them first, as in cents::bigint * 0.01."
            ) from None
        return f"try({{'value': ({value}){cast}}})"

    feed, first_name = finder.feed, header.own_names[0]
    attempts = {
        name: attempt(f"expressions.{feed}.{header.columns[name]}", text) for name, text in header.expressions.items()
    }
    is_kept = attempt(f"filters.{feed}", header.filter or "true", "::boolean")
    failures = [f"when {is_kept} is null then 'the filter fails on this row'"]
    failures += [
        f"when {sql} is null then 'the expression for {header.columns[name]} fails on this row'"
        for name, sql in attempts.items()
    ]
    values = "".join(f", ({sql}).value as value_of_{name}" for name, sql in attempts.items())
    has_rows = db.value("select count(*) from own_columns where not is_blank")
    kept = db.value(
        f"""create or replace temp table evaluated as
        select * replace (
            case
                when problem is not null then problem
                when c0::varchar = {literal(first_name)} and {header.line} > 0 then {literal(REMARK)}
                when ({" or ".join(f"{sql} is null" for sql in [is_kept, *attempts.values()])})
                    and regexp_full_match(c0::varchar, {literal(TOTALS)}) then {literal(REMARK)}
                {" ".join(failures)}
            end as problem
        ){values}
        from own_columns
        where not is_blank and (problem is not null or {is_kept} is null or ({is_kept}).value)"""
    )
    return has_rows - kept


def _refuse_unusable_id(
    db: Database, header: Header, name: str, source: str, column: str, kind: str, is_object: bool
) -> None:
    theirs = header.name_of(name)
    if is_object or kind.endswith("]"):
        raise InputError(
            f"{theirs} holds a whole object, not an id. Name the field inside it in your settings file, "
            f'as in {header.columns[name]} = "{theirs}.id".'
        )
    exact_below = {"FLOAT": 2**24, "DOUBLE": 2**53}.get(kind)
    if exact_below and (line := db.value(f"select min(line) from {source} where abs({column}) >= {exact_below}")):
        raise InputError(
            f"line {line}: {theirs} is stored as a floating-point number too large to be exact, so different ids "
            "would merge. Export it again with that column as text."
        )
