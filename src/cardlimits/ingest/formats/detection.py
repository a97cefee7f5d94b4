"""Telling a file's format from its bytes, and the readers for Parquet and ORC."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import pyarrow
from pyarrow import orc, parquet

from cardlimits.errors import InputError
from cardlimits.ingest.formats import delimited, json_records, workbooks
from cardlimits.ingest.formats.archives import unzipped
from cardlimits.ingest.formats.cells import Staged, stage_select
from cardlimits.ingest.formats.compression import decompressed
from cardlimits.ingest.formats.header import HeaderFinder
from cardlimits.ingest.formats.text import BYTES_A_CELL, as_utf8, blocks, check_unpacked_size
from cardlimits.warehouse.database import Database, exact_path, literal

# Formats that banks use and we do not read, each with a pattern for its first bytes.
OTHER_FORMATS = {
    "an Avro file": rb"\AObj\x01",
    "an OFX or QFX statement": rb"\A\W*OFXHEADER|\A\W*<[^,;]*<\??OFX",
    "an ISO 20022 (CAMT) statement": rb"(?s)\A\W*<.*urn:iso:std:iso:20022",
    "a SWIFT MT940 statement": rb"(?ms)^:20:.*^:25:.*^:6[01]F?M?:",
    "a web page (HTML)": rb"(?i)\A\W*(<(!doctype html|html|head|meta|body|table|div|style)\b|MIME-Version:)",
    "XML": rb"\A\W*<\?xml",
}


def stage(db: Database, path: Path, member: str | None, finder: HeaderFinder, scratch: Path) -> Staged:
    """Fill the view `staged` from a file, or from that member of it."""
    path = decompressed(unzipped(path, member, scratch / "member"), scratch)
    head = next(blocks(path), b"")
    if head.startswith(b"PAR1"):
        return _parquet(db, path, finder)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbooks.stage(db, path, finder)
    if head.startswith(b"ORC") and b"\0" in head:  # and so is not text that starts with those letters
        return _parquet(db, _orc_as_parquet(path, scratch / "converted"), finder)
    for name, pattern in OTHER_FORMATS.items():
        if re.search(pattern, head[:4096].replace(b"\0", b"")):  # so that UTF-16 is known too
            raise InputError(f"it is {name}, which cardlimits does not read. Convert it to CSV or Parquet.")
    text = as_utf8(path, finder.settings.encoding, scratch / "decoded")
    if _is_json(next(blocks(text.path), b"")) and not finder.given_names:
        return json_records.stage(db, text, finder)
    try:
        layout = delimited.layout_of(text, finder)
    except InputError as error:
        if not text.encoding_warning:
            raise
        raise InputError(f"{text.encoding_warning} As it was read, {error}", error.remedy) from None
    return delimited.stage(db, layout)


def _is_json(head: bytes) -> bool:
    return bool(re.match(rb"\s*(\{|\[\s*[{\]])", head))


def _orc_as_parquet(path: Path, target: Path) -> Path:
    try:
        with path.open("rb") as stream, target.open("wb") as out:
            source, size = orc.ORCFile(stream), 0
            check_unpacked_size(source.nrows * len(source.schema) * BYTES_A_CELL, path)
            with parquet.ParquetWriter(out, source.schema, compression="none", use_dictionary=False) as writer:
                for stripe in map(source.read_stripe, range(source.nstripes)):
                    size += stripe.nbytes
                    check_unpacked_size(size, path)
                    writer.write_batch(stripe)
    except (pyarrow.ArrowException, OSError) as error:
        if getattr(error, "errno", None):  # it is the disk's, not the data's
            raise
        raise InputError("the ORC data is damaged or cut short. Deliver the file again.") from None
    return target


def _parquet(db: Database, path: Path, finder: HeaderFinder) -> Staged:
    source, file = "read_parquet($path, hive_partitioning = false)", exact_path(path)
    try:
        size = db.value(
            "select sum(greatest(total_uncompressed_size, num_values * $cell)) from parquet_metadata($path)",
            path=file,
            cell=BYTES_A_CELL,
        )
        check_unpacked_size(size or 0, path)
        described = db.connection.execute(f"from {source} limit 0", {"path": file})
        kinds = [(name, kind) for name, kind, *_ in described.description]
        described.fetchall()
        columns = dict(each for at, (name, kind) in enumerate(kinds, 1) for each in _fields(name, f"#{at}", kind))
        header = finder.find([(0, list(columns))])
        # The metadata counts a value once however many rows repeat it, so text is measured too, as it streams by.
        texts = [f"#{at}" for at, (_, kind) in enumerate(kinds, 1) if re.search("VARCHAR|BLOB|JSON", str(kind))]
        if texts:
            lengths = ", ".join(f"sum(strlen({text}::varchar))" for text in texts)
            check_unpacked_size(db.value(f"select list_sum([0, {lengths}]) from {source}", path=file), path)
        _check_pages(path)
        old_times = db.execute("select name from parquet_schema($path) where type = 'INT96'", path=file)
        selected = ", ".join(f"{value} as c{index}" for index, value in enumerate(columns.values()))
        rows = db.value(f"select count(*) from {source}", path=file)
        stage_select(db, header, f"(select {selected} from {source})", rows, path=file)
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error as error:
        if "No space" in str(error):
            raise
        raise InputError("the Parquet data is damaged or cut short. Deliver the file again.") from None
    return Staged(header, zoneless={at for at, name in enumerate(columns) if (name.rpartition(".")[2],) in old_times})


def _check_pages(path: Path) -> None:
    """DuckDB ignores the checksums of a file's pages. Anything else that is wrong is left for it to find."""
    try:
        with path.open("rb") as stream:
            for _ in parquet.ParquetFile(stream, page_checksum_verification=True).iter_batches(use_threads=False):
                pass
    except (pyarrow.ArrowException, OSError) as error:
        if "checksum" in str(error):
            raise InputError("the Parquet data fails its own checksums. Deliver the file again.") from None


def _fields(name: str, value: str, kind: Any) -> Iterator[tuple[str, str]]:
    """The name and the SQL of a column, and of every field nested in it."""
    # Some writers do not mark their text as such.
    yield name, f"coalesce(try(decode({value})), {value}::varchar)" if kind.id == "blob" else value
    if kind.id == "struct":
        for child, child_kind in kind.children:
            yield from _fields(f"{name}.{child}", f"struct_extract({value}, {literal(child)})", child_kind)
