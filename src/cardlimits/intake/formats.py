"""Telling a file's format from its bytes, and the readers for all but delimited text."""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import fastexcel
import polars as pl

from cardlimits.errors import InputError
from cardlimits.intake import delimited
from cardlimits.intake.cells import Record, stage_records, stage_select
from cardlimits.intake.header import HEADER_LINES, Header, HeaderFinder
from cardlimits.intake.text import Text, as_utf8, blocks, check_unpacked_size, gunzip
from cardlimits.warehouse.database import Database, exact_path


def stage(db: Database, path: Path, finder: HeaderFinder, scratch: Path) -> tuple[Header, Text | None]:
    """Fill the view `cells`. The text is returned for a delimited file, whose end cannot be verified."""
    if next(blocks(path), b"").startswith(b"\x1f\x8b"):
        path = gunzip(path, scratch / "unpacked")
    head = next(blocks(path), b"")
    if head.startswith(b"PAR1"):
        return _parquet(db, path, finder), None
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(db, path, finder), None
    text = as_utf8(path, finder.settings.encoding, scratch / "decoded")
    if next(blocks(text.path), b"").lstrip().startswith(b"{"):
        return _json_lines(db, text, finder), None
    return delimited.stage(db, text, finder), text


def _parquet(db: Database, path: Path, finder: HeaderFinder) -> Header:
    source = "read_parquet($path, hive_partitioning = false)"
    db.execute("set timezone = 'UTC'")
    try:
        names = [name for name, *_ in db.execute(f"describe from {source}", path=exact_path(path))]
        header = finder.find([(0, names)])
        aliases = ", ".join(f"c{index}" for index in range(len(names)))
        stage_select(db, header, f"{source} as file ({aliases})", path=exact_path(path))
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error as error:
        if "No space" in str(error):
            raise
        raise InputError("the Parquet data is damaged or cut short. Deliver the file again.") from None
    return header


def _workbook(db: Database, path: Path, finder: HeaderFinder) -> Header:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_unpacked_size(sum(member.file_size for member in archive.infolist()), path)
        book = fastexcel.read_excel(path.read_bytes())
        sheets = [book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string") for name in book.sheet_names]
        tables = {sheet.name: sheet.to_polars() for sheet in sheets if sheet.height and sheet.visible == "visible"}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a damaged workbook can make the Rust reader panic, which is no Exception
        raise InputError("the workbook is damaged, cut short or encrypted. Deliver the file again.") from None
    headers, complaints = {}, []
    for name, table in tables.items():
        try:
            headers[name] = finder.find(enumerate(table.head(HEADER_LINES).fill_null("").rows(), 1))
        except InputError as complaint:
            complaints.append(complaint)
    if not tables:
        raise InputError("the workbook is empty. Deliver it again, or remove it.")
    if not headers:
        raise complaints[0]
    if len(headers) > 1:
        raise InputError(f"sheets {', '.join(headers)} all hold rows. Save each that is wanted as its own file.")
    [(name, header)] = headers.items()
    rows = tables[name].slice(header.line)
    rows.columns = [f"c{index}" for index in range(rows.width)]
    _refuse_rounded_ids(book, name, header, rows)
    db.frame("sheet", rows)
    stage_select(db, header, "sheet")
    return header


def _refuse_rounded_ids(book: fastexcel.ExcelReader, sheet: str, header: Header, rows: pl.DataFrame) -> None:
    position = header.positions["account_id"]
    long = rows[:, position].str.contains(r"^\d{16,}$")
    if long.any():
        line = header.line + int(long.arg_max() or 0) + 1
        if (
            book.load_sheet(sheet, header_row=None, skip_rows=line - 1, n_rows=1).selected_columns[position].dtype
            != "string"
        ):
            raise InputError(
                f"line {line}: {header.name_of('account_id')} is stored as a number, and a spreadsheet keeps only "
                "15 digits, so accounts would merge. Export it again with that column as text."
            )


def _json_lines(db: Database, text: Text, finder: HeaderFinder) -> Header:
    names = list(dict.fromkeys(key for _, item in _objects(text) for key in item or ()))
    if not names:
        first, _ = next(_objects(text))
        raise InputError(f"line {first}: not a JSON object. Write one whole object on each line.")
    header = finder.find([(1, names)])

    def record(line: int, item: dict[str, Any] | None) -> Record:
        if item is None:
            return Record(line, [], "not a whole JSON object")
        return Record(line, [None if item.get(name) is None else str(item[name]) for name in names])

    stage_records(db, header, (record(*each) for each in _objects(text)))
    return header


def _objects(text: Text) -> Iterator[tuple[int, dict[str, Any] | None]]:
    with text.path.open(encoding="utf-8") as stream:
        for number, line in enumerate(stream, 1):
            if line.strip():
                try:
                    # Numbers stay as written: a float would change long ids and cents.
                    item = json.loads(line, parse_int=str, parse_float=str, parse_constant=str)
                    json.dumps(item, ensure_ascii=False).encode()  # fails on half a surrogate pair
                except (ValueError, RecursionError):
                    item = None
                yield number, item if isinstance(item, dict) else None
