"""One extract file in, one file of typed rows out."""

import hashlib
import tempfile
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from cardlimits.errors import InputError
from cardlimits.feeds import Feed
from cardlimits.intake import formats
from cardlimits.intake.cells import TOTALS
from cardlimits.intake.conventions import Conventions
from cardlimits.intake.header import Header, HeaderFinder
from cardlimits.intake.text import Text
from cardlimits.settings import Settings
from cardlimits.warehouse.database import Database, sql_text


@dataclass
class Reading:
    """What came of reading a file. With a `refusal`, none of its rows may be used."""

    rows_read: int = 0
    rows_rejected: int = 0
    days: list[date] = field(default_factory=list)
    repeats_ids: bool = False
    has_pending: bool = False
    notes: list[str] = field(default_factory=list)
    refusal: str | None = None


@dataclass(frozen=True)
class Tally:
    rows_read: int
    rows_rejected: int
    days: list[date]
    has_pending: bool
    first_problem: str | None


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def read(
    db: Database, path: Path, feed: Feed, settings: Settings, load_id: int, target: Path, scratch: Path
) -> Reading:
    db.execute(sql_text("ingest/cell_macros"))
    try:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            header, text = formats.stage(db, path, HeaderFinder(feed, settings), Path(folder))
        conventions = Conventions(db, feed, header, settings)
        conventions.decide()
    except InputError as error:
        return Reading(refusal=str(error))
    last_line = db.value("select coalesce(max(line), 0) from cells")
    db.write(
        "ingest/typed_rows",
        target,
        feed=feed,
        load_id=load_id,
        zone=settings.timezone,
        unsigned_kinds=conventions.unsigned_kinds,
        has_posting_dates="posted" in header.positions,
        totals=TOTALS.pattern,
        heading=header.names[header.positions["account_id"]],
        has_other_columns=len(header.positions) > 1,
        last_line=last_line,
        last_line_cut=bool(text and _last_value_is_cut(db, header, text)),
    )
    db.parquet("typed_rows", [target])
    [tally] = db.rows(Tally, sql_text("ingest/tally"))
    ids = db.select("select hash(account_key, source_id) from typed_rows where source_id is not null").to_series()
    repeats_ids = bool((np.diff(np.sort(ids.to_numpy())) == 0).any())
    reading = Reading(
        rows_read=tally.rows_read,
        rows_rejected=tally.rows_rejected,
        days=tally.days,
        repeats_ids=repeats_ids,
        has_pending=tally.has_pending,
        notes=conventions.notes + _text_notes(text),
    )
    if reading.rows_read == 0:
        reading.notes.append("it has a header but no rows.")
    if reading.rows_rejected:
        summary = f"{tally.first_problem}. {reading.rows_rejected:,} of {reading.rows_read:,} rows were rejected"
        # One bad row does not block a short file, unless the user allows none.
        allowed = max(settings.max_rejected_share * reading.rows_read, 1) if settings.max_rejected_share else 0
        if reading.rows_rejected > allowed or reading.rows_rejected == reading.rows_read:
            reading.refusal = (
                f"{summary}, more than max_rejected_share ({settings.max_rejected_share:g}) allows. "
                "Correct the file or the settings; `cardlimits export rejected_rows` lists every row."
            )
        else:
            reading.notes.append(f"{summary}; `cardlimits export rejected_rows` lists them.")
    return reading


def _text_notes(text: Text | None) -> list[str]:
    notes = [text.doubt] if text and text.doubt else []
    if text and not text.ends_with_newline:
        notes.append("its last line has no line ending. Check that the file was not cut short.")
    return notes


def _last_value_is_cut(db: Database, header: Header, text: Text) -> bool:
    """A file that stops inside its last value still has every field, but that value is unlike all the rest."""
    name = next((name for name, at in header.positions.items() if at == len(header.names) - 1), None)
    if text.ends_with_newline or name in (None, "merchant", "kind", "status"):
        return False
    numeric = name in ("amount", "debit", "credit", "credit_limit")
    part = f"regexp_extract({name}, '[.,][^.,]*$')" if numeric else name
    [(last, shortest, longest)] = db.execute(
        f"select max(size) filter (line = $end), min(size) filter (line < $end), max(size) filter (line < $end) "
        f"from (select line, length({part}) as size from cells)",
        end=text.lines,
    )
    return None not in (last, shortest) and last < shortest == longest
