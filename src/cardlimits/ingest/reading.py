"""One extract file in, one file of typed rows out."""

import hashlib
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from cardlimits.config.settings import Settings
from cardlimits.errors import InputError
from cardlimits.ingest.formats import detection
from cardlimits.ingest.formats.cells import REMARK, TOTALS, Staged, describe
from cardlimits.ingest.formats.delimited import Layout
from cardlimits.ingest.formats.header import Header, HeaderFinder
from cardlimits.ingest.formats.text import Text
from cardlimits.ingest.one_pass import read_ordinary
from cardlimits.ingest.outcome import Reading, Source, row_parameters
from cardlimits.ingest.parsing.inference import FormatInference, Survey
from cardlimits.ingest.quality.file_checks import FileChecks
from cardlimits.ingest.signs import signs_to_turn
from cardlimits.warehouse.database import Database, literal, sql_text
from cardlimits.warehouse.loads import FROM_THE_START, FileProfile, Tally, count_days


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def read(db: Database, source: Source, settings: Settings, load_id: int, target: Path, scratch: Path) -> Reading:
    """`db` must have been through `prepare_for_reading`, and be a session of its own."""
    db.execute(f"set timezone = {literal(settings.timezone)}")
    finder = HeaderFinder(source.feed, settings, _path_columns(source.name))
    try:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            contents = detection.unpack(source.path, source.member, finder, Path(folder))
            if isinstance(contents, Layout):
                with db.session() as apart:
                    apart.execute(f"set timezone = {literal(settings.timezone)}")
                    if reading := read_ordinary(apart, contents, source, settings, load_id, target):
                        return reading
            staged = detection.stage(db, contents, finder)
        described = describe(db, staged, finder)
        [survey] = db.rows(Survey, sql_text("ingest/survey"))
        inference = FormatInference(db, source.feed, staged.header, settings, described.number_fields, survey)
        inference.decide()
    except InputError as error:
        return Reading(refusal=str(error))
    header, counts = staged.header, inference.sign_counts
    turned = signs_to_turn([*source.other_signs, *counts]) & {count.subject for count in counts}
    _write_rows(db, source, staged, survey, settings, turned, load_id, target)
    db.parquet("typed_rows", [target])
    forgotten = (
        db.value(sql_text("ingest/forgotten_rows"), forgotten_keys=source.forgotten_keys)
        if source.forgotten_keys
        else 0
    )
    [tally] = db.rows(Tally, sql_text("ingest/tally"))
    checks = FileChecks(db, header, finder)
    reading = Reading(
        rows_read=tally.rows_read + described.rows_filtered + forgotten,
        rows_rejected=tally.rows_rejected,
        rows_filtered=described.rows_filtered + forgotten,
        lines_skipped=survey.lines - tally.rows_read - forgotten,
        days=tally.days,
        repeats_ids=tally.repeats_ids,
        has_pending=tally.has_pending,
        findings=FileProfile(
            columns=header.sources(),
            unused_columns=checks.unused_names,
            sign_counts=counts,
            signs_turned=sorted(turned),
            is_whole=source.feed != "accounts" and not tally.has_cents and not checks.is_scaled(),
            currencies=checks.currencies() or inference.currencies,
            doubts=checks.doubts(survey.keys_at_risk, tally.has_cents),
        ),
        notes=staged.notes + inference.notes + _text_notes(staged.text),
    )
    reading.day_counts = count_days(db, load_id, target, duplicates=None)
    _judge_rejects(reading, tally, settings)
    if reading.refusal and staged.notes:
        reading.refusal += f" Also, {' '.join(staged.notes)}"
    return reading


def _path_columns(name: str) -> dict[str, str | None]:
    """The file's name, and each key=value folder above it."""
    columns: dict[str, str | None] = {"filename": name}
    for folder in name.split("/")[:-1]:
        key, equals, value = map(unquote, folder.partition("="))
        if equals and key:
            columns[key] = None if value in ("", "NULL", "__HIVE_DEFAULT_PARTITION__") else value
    return columns


def _write_rows(
    db: Database,
    source: Source,
    staged: Staged,
    survey: Survey,
    settings: Settings,
    turned: set[str],
    load_id: int,
    target: Path,
) -> None:
    header = staged.header
    given: dict[str, Any] = {
        "debit_sign": -1 if "debit" in turned else 1,
        "credit_sign": -1 if "credit" in turned else 1,
        "totals": TOTALS,
    }
    db.write(
        "ingest/typed_rows",
        target,
        undated_on=FROM_THE_START if header.has("posted") else source.undated_on,
        remark=REMARK,
        sums=db.value(sql_text("ingest/file_sums"), **given) if survey.lines_without_account else [],
        heading=header.name_of("account_id"),
        has_other_columns=len(header.positions) + len(header.expressions) > 1,
        last_line=survey.last_line,
        last_line_cut=bool(staged.text and _last_value_is_cut(db, header, staged.text)),
        **row_parameters(source, header, load_id, settings.timezone, turned),
        **given,
    )


def _judge_rejects(reading: Reading, tally: Tally, settings: Settings) -> None:
    if reading.rows_read == 0:
        reading.notes.append("it has a header but no rows.")
    elif tally.rows_read == 0:
        reading.notes.append("the filter leaves out every one of its rows.")
    if reading.rows_rejected:
        summary = f"{tally.first_problem}. {reading.rows_rejected:,} of {tally.rows_read:,} rows were rejected"
        # One bad row does not block a short file, unless the user allows none.
        allowed = max(settings.max_rejected_share * tally.rows_read, 1) if settings.max_rejected_share else 0
        if reading.rows_rejected > allowed or reading.rows_rejected == tally.rows_read:
            reading.refusal = (
                f"{summary}, more than max_rejected_share ({settings.max_rejected_share:g}) allows. "
                "Correct the file or the settings; `cardlimits export rejected_rows` lists every row."
            )
        else:
            reading.notes.append(f"{summary}; `cardlimits export rejected_rows` lists them.")


def _text_notes(text: Text | None) -> list[str]:
    notes = [text.doubt] if text and text.doubt else []
    if text and not text.ends_with_newline:
        notes.append("its last line has no line ending. Check that the file was not cut short.")
    return notes


def _last_value_is_cut(db: Database, header: Header, text: Text) -> bool:
    """A file that stops inside its last value still has every field, but that value is unlike all the rest."""
    name = next((name for name, at in header.positions.items() if at == len(header.own_names) - 1), None)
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
