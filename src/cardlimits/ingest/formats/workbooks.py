"""XLS and XLSX workbooks, of which one sheet holds the rows."""

import re
import zipfile
from functools import cache
from pathlib import Path

import fastexcel
import polars as pl

from cardlimits.errors import InputError
from cardlimits.ingest.formats.cells import AMOUNTS, Staged, stage_select
from cardlimits.ingest.formats.header import HEADER_LINES, Header, HeaderFinder
from cardlimits.ingest.formats.text import BLOCK, BYTES_A_CELL, check_unpacked_size, largest_unpacked_size
from cardlimits.warehouse.database import Database

FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,3})(\d{1,10})["'][^<>/]*>""")


def stage(db: Database, path: Path, finder: HeaderFinder) -> Staged:
    """Fill the view `staged` from a workbook's sheet."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_unpacked_size(sum(member.file_size for member in archive.infolist()), path)
                for name in archive.namelist():
                    _refuse_vast_sheet(archive, name, largest_unpacked_size(path) // BYTES_A_CELL)
        book = fastexcel.read_excel(path.read_bytes())
        sheets = [book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string") for name in book.sheet_names]
        tables = {sheet.name: sheet.to_polars() for sheet in sheets if sheet.height and sheet.visible == "visible"}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a damaged workbook can make the Rust reader panic, which is no Exception
        raise InputError("the workbook is damaged, cut short or encrypted. Deliver the file again.") from None
    if not tables:
        raise InputError("the workbook is empty. Deliver it again, or remove it.")
    headers, complaints = {}, []
    for name, table in tables.items():
        try:
            headers[name] = _header(table, finder)
        except InputError as complaint:
            complaints.append(complaint)
    if not headers:
        raise complaints[0]
    if len(headers) > 1:
        raise InputError(f"sheets {', '.join(headers)} all hold rows. Save each that is wanted as its own file.")
    [(name, header)] = headers.items()
    rows = tables[name].slice(header.line)
    rows.columns = [f"c{index}" for index in range(rows.width)]
    _refuse_rounded_ids(book, name, header, rows)
    db.frame("sheet", rows)
    stage_select(db, header, "sheet", len(rows))
    return Staged(header, numbers=_number_columns(book, name, header, rows))


def _refuse_vast_sheet(archive: zipfile.ZipFile, name: str, most_cells: int) -> None:
    """The reader makes room for every cell up to the farthest, and aborts the whole process if it cannot."""
    last_column, last_row, unread = b"", 0, b""
    with archive.open(name) as stream:
        while block := stream.read(BLOCK):
            cells = FILLED_CELL.findall(unread + block)
            last_column = max([last_column, *(column.upper() for column, _ in cells)], key=_column_number)
            last_row = max([last_row, *(int(row) for _, row in cells)])
            unread = block[-200:]
    if _column_number(last_column) * last_row > most_cells:
        raise InputError(
            f"a sheet is nearly empty, but has values as far out as column {last_column.decode()} and row "
            f"{last_row:,}. Delete the stray cells, or save the rows as CSV."
        )


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _header(table: pl.DataFrame, finder: HeaderFinder) -> Header:
    if not finder.given_names:
        return finder.find(enumerate(table.head(HEADER_LINES).fill_null("").rows(), 1))
    if len(finder.given_names) != table.width:
        raise InputError(f"it has {table.width} columns, but headers.{finder.feed} names {len(finder.given_names)}.")
    return finder.find([(0, finder.given_names)])


def _is_number(book: fastexcel.ExcelReader, sheet: str, line: int, position: int) -> bool:
    row = book.load_sheet(sheet, header_row=None, skip_rows=line - 1, n_rows=1)
    return row.selected_columns[position].dtype in ("int", "float")


def _first_line(header: Header, column: pl.Series, pattern: str) -> int | None:
    found = column.str.contains(pattern).arg_true()
    return header.line + found[0] + 1 if len(found) else None


def _number_columns(book: fastexcel.ExcelReader, sheet: str, header: Header, rows: pl.DataFrame) -> set[int]:
    """The amounts whose point is a number cell's, as the first cell with a point shows."""
    positions = [header.positions.get(name) for name in AMOUNTS]
    return {
        position
        for position in positions
        if position is not None
        and position < rows.width
        and (line := _first_line(header, rows[:, position], r"^-?\d+\.\d+$"))
        and _is_number(book, sheet, line, position)
    }


def _refuse_rounded_ids(book: fastexcel.ExcelReader, sheet: str, header: Header, rows: pl.DataFrame) -> None:
    for name in ("account_id", "source_id", "network_id"):
        position = header.positions.get(name, rows.width)
        line = _first_line(header, rows[:, position], r"^\d{16,}$") if position < rows.width else None
        if line and _is_number(book, sheet, line, position):
            raise InputError(
                f"line {line}: {header.name_of(name)} is stored as a number, and a spreadsheet keeps only "
                "15 digits, so different ids would merge. Export it again with that column as text."
            )
