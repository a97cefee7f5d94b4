"""Delimited text. DuckDB reads a clean file; one that it cannot account for line by line is read here."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import duckdb

from cardlimits.errors import InputError
from cardlimits.ingest.formats.cells import NULLS, REMARK, TOTALS, Record, Staged, stage_records, stage_select
from cardlimits.ingest.formats.header import HEADER_LINES, Header, HeaderFinder
from cardlimits.ingest.formats.text import LONGEST_LINE, Text
from cardlimits.warehouse.database import Database, exact_path, literal

SEPARATORS = ",;\t|"
DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d{8}")
QUOTED_LINES = 100  # the most that one quoted value may span

csv.field_size_limit(LONGEST_LINE)


@dataclass(frozen=True)
class Layout:
    """A delimited file's text, header and separator."""

    text: Text
    header: Header
    separator: str  # empty if each line is taken whole


def layout_of(text: Text, finder: HeaderFinder) -> Layout:
    """Find a delimited file's separator and header."""
    head = list(islice(_lines(text), HEADER_LINES))
    if any("\0" in line for line in head[:1]):
        raise InputError("this is not text, Parquet, ORC or a workbook. Remove it from the extracts.")
    if names := finder.given_names:
        header = finder.find([(0, names)])
        if len(names) == 1:
            return Layout(text, header, "")
        separator = max(SEPARATORS, key=lambda each: sum(len(_loose(line, each)) == len(names) for line in head))
    else:
        records = _with_wrapped_names(head)
        header = finder.find((number, _loose(record, each)) for number, record in records for each in SEPARATORS)
        separator = next(
            each for _, record in records for each in SEPARATORS if _loose(record, each) == header.own_names
        )
    return Layout(text, header, separator)


def stage(db: Database, layout: Layout) -> Staged:
    """Fill the view `staged` from a delimited file."""
    text, header = layout.text, layout.header
    if not layout.separator:
        stage_records(db, header, (Record(number, [line]) for number, line in enumerate(_lines(text), 1)))
    elif _stage_clean(db, layout):
        return Staged(header, has_nulls_emptied=True, text=text, separator=layout.separator)
    else:
        stage_records(db, header, _records(text, header, layout.separator))
    return Staged(header, text=text, separator=layout.separator)


def _with_wrapped_names(head: list[str]) -> list[tuple[int, str]]:
    """Each line, and each run of lines that a quoted name is wrapped over, with the number of its last line."""
    records = []
    for start, line in enumerate(head):
        end, record = start, line
        while record.count('"') % 2 and end + 1 < min(len(head), start + 10):
            end += 1
            record += " " + head[end]
        if end > start and record.count('"') % 2 == 0:
            records.append((end + 1, record))
        records.append((start + 1, line))
    return records


def _lines(text: Text) -> Iterator[str]:
    with text.path.open(encoding="utf-8", newline="\n") as stream:
        yield from (line.rstrip("\r\n\x1a") for line in stream)


def _loose(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.replace("\r", " ")], delimiter=separator, skipinitialspace=True))


def _clean_source(layout: Layout) -> str:
    """A call of DuckDB's CSV reader for this file. It fails on a ragged line, but skips a blank one."""
    columns = ", ".join(f"'c{index}': 'varchar'" for index in range(len(layout.header.own_names)))
    return f"""read_csv(
        {literal(exact_path(layout.text.path))}, columns = {{{columns}}}, delim = {literal(layout.separator)},
        skip = {layout.header.line}, header = false, auto_detect = false, quote = '"', escape = '"',
        nullstr = [{", ".join(map(literal, ["", *NULLS]))}], strict_mode = true, compression = 'none',
        hive_partitioning = false)"""


def _stage_clean(db: Database, layout: Layout) -> bool:
    if layout.text.has_escapes:  # DuckDB lets a quote escaped with a backslash through, and misreads it
        return False
    rows = layout.text.lines - layout.header.line
    try:
        return stage_select(db, layout.header, _clean_source(layout), rows) == rows
    except duckdb.InvalidInputException:
        return False


def _records(text: Text, header: Header, separator: str) -> Iterator[Record]:
    width = max(index for index, name in enumerate(header.own_names) if name.strip()) + 1
    trimmed = _drops_empty_endings(text, header, separator, width)
    for number, cells in _split(text, header, separator, width):
        filled = [cell for cell in cells or [] if cell.strip()]
        if cells is None:
            yield Record(number, [], "a quote is not closed")
        elif not filled:
            continue
        elif len(cells) != width and re.fullmatch(TOTALS, filled[0]) and not any(map(DATE.search, filled[1:])):
            yield Record(number, [], REMARK)
        elif any(cell.strip() for cell in cells[len(header.own_names) :]):
            yield Record(number, [], f"{len(cells)} fields, but the header has {width}")
        elif len(cells) >= width:
            yield Record(number, cells)
        elif number == text.lines and not text.ends_with_newline:
            yield Record(number, [], "the file ends in the middle of this row, so it may be cut short")
        elif len(cells) == 1 and re.search(r"[a-z]{2} ", filled[0]) and not re.search(r"\d[.,]\d\d", filled[0]):
            yield Record(number, [], REMARK)
        elif trimmed:
            yield Record(number, cells)
        else:
            yield Record(number, [], f"{len(cells)} fields, but the header has {width}")


def _drops_empty_endings(text: Text, header: Header, separator: str, width: int) -> bool:
    """Some programs leave off a row's empty last fields. Then short rows abound and no full row ends empty."""
    rows = [cells for _, cells in islice(_split(text, header, separator, width), 10_000) if cells and len(cells) > 1]
    short = sum(len(cells) < width for cells in rows)
    return short > max(1, len(rows) // 20) and all(cells[-1] for cells in rows)


def _split(text: Text, header: Header, separator: str, width: int) -> Iterator[tuple[int, list[str] | None]]:
    """Each record's line and cells. An unclosed quote costs one line, not the rest of the file."""
    lines = islice(enumerate(_lines(text), 1), header.line, None)
    ahead: list[tuple[int, str]] = []
    is_dated = header.has("happened") or header.has("posted")
    blanks = " \t\u00a0".replace(separator, "")
    padding = re.compile(f'(?<=")[{blanks}]+(?={re.escape(separator)}|$)')

    def parse(record: str) -> list[str] | None:
        cells = split(record)
        if len(cells or []) != width and '\\"' in record:  # some programs escape a quote with a backslash
            unescaped = split(re.sub(r'\\([\\"])', lambda found: '""' if found[1] == '"' else "\\", record))
            return unescaped if len(unescaped or []) == width else cells
        return cells

    def split(record: str) -> list[str] | None:
        if '"' not in record:
            return record.split(separator)
        try:
            record = padding.sub("", record).replace("\r", " ")
            return next(csv.reader([record], delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            return None

    while item := ahead.pop(0) if ahead else next(lines, None):
        number, record = item
        cells = parse(record)
        if cells is None:
            ahead = list(islice(chain(ahead, lines), QUOTED_LINES))
            for taken, (_, more) in enumerate(ahead, 1):
                if more.count('"') % 2 == 0 and len(parse(more) or []) >= width and (DATE.search(more) or not is_dated):
                    break  # a whole row, so not the rest of a quoted value
                record += "\n" + more
                if len(joined := parse(record) or []) >= width:
                    cells, ahead = joined, ahead[taken:]
                    break
        yield number, cells
