"""One extract file in, one file of typed rows out."""

import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from cardlimits.config.feeds import FACTS
from cardlimits.config.settings import Settings
from cardlimits.errors import InputError
from cardlimits.ingest.deliveries import Delivery
from cardlimits.ingest.formats import detection
from cardlimits.ingest.formats.cells import AMOUNTS, REMARK, TOTALS, Staged, describe
from cardlimits.ingest.formats.header import Header, HeaderFinder
from cardlimits.ingest.formats.text import Text
from cardlimits.ingest.outcome import Reading
from cardlimits.ingest.parsing.inference import FormatInference, Survey
from cardlimits.ingest.quality.drift import measure
from cardlimits.ingest.quality.file_checks import FileChecks
from cardlimits.ingest.quality.findings import FileProfile, Finding, Severity, noted
from cardlimits.ingest.quality.heuristics import TELLING_NAME
from cardlimits.ingest.signs import signs_to_turn
from cardlimits.warehouse.database import Database, literal
from cardlimits.warehouse.loads import FROM_THE_START, Tally, count_days


def read(db: Database, delivery: Delivery, path: Path, settings: Settings, target: Path, scratch: Path) -> Reading:
    """Read the file at `path` into typed rows at `target`. `db` must be a session of its own."""
    settings = settings.for_file(delivery.extract.feed, delivery.extract.full_name)
    db.execute(f"set timezone = {literal(settings.timezone)}")
    read_in_full = "" if delivery.is_inspected else TELLING_NAME
    finder = HeaderFinder(delivery.extract.feed, settings, _path_columns(delivery.extract.full_name), read_in_full)
    try:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            staged = detection.stage(db, path, delivery.extract.member, finder, Path(folder))
        described = describe(db, staged, finder)
        [survey] = db.rows(Survey, db.sql("ingest/survey"))
        inference = FormatInference(
            db, delivery.extract.feed, staged.header, settings, described.number_fields, survey, staged.separator
        )
        inference.decide()
    except InputError as error:
        return Reading(findings=[Finding("unreadable", Severity.REFUSAL, str(error), error.remedy)])
    header, counts = staged.header, inference.sign_counts
    turned = signs_to_turn([*delivery.other_signs, *counts]) & {count.subject for count in counts}
    _write_rows(db, delivery, staged, survey, settings, turned, target)
    db.parquet("typed_rows", [target])
    forgotten = (
        db.value(db.sql("ingest/forgotten_rows"), forgotten_keys=delivery.forgotten_keys)
        if delivery.forgotten_keys
        else 0
    )
    [tally] = db.rows(Tally, db.sql("ingest/tally"))
    checks = FileChecks(db, header, finder, tally.rows_read)
    reading = Reading(
        rows_read=tally.rows_read + described.rows_filtered + forgotten,
        rows_rejected=tally.rows_rejected,
        rows_filtered=described.rows_filtered + forgotten,
        lines_skipped=survey.lines - tally.rows_read - forgotten,
        days=tally.days,
        repeats_ids=tally.repeats_ids,
        has_pending=tally.has_pending,
        profile=FileProfile(
            columns=header.sources(),
            named_on=delivery.named_on,
            computed_columns=[header.columns[field] for field in header.expressions],
            unused_columns=checks.unused_names,
            sign_counts=counts,
            signs_turned=sorted(turned),
            is_whole=delivery.extract.feed != "accounts" and not tally.has_cents and not checks.is_scaled(),
            currencies=checks.currencies() or inference.currencies,
            response_codes=checks.padded_codes(),
            measures=measure(db, tally.rows_read),
            findings=[
                *inference.lasting_findings,
                *checks.findings(survey.keys_at_risk, tally.has_cents, staged.zoneless),
            ],
        ),
        value_totals=checks.value_totals(),
        findings=staged.findings + inference.findings + _text_notes(staged.text),
    )
    reading.day_counts = count_days(db, delivery.load_id, target, duplicates=None)
    reading.findings += _judge_rejects(reading, tally, settings, staged.findings)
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
    delivery: Delivery,
    staged: Staged,
    survey: Survey,
    settings: Settings,
    turned: set[str],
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
        undated_on=FROM_THE_START if header.has("posted") else delivery.undated_on,
        named_on=None if header.has("posted") else delivery.named_on,
        remark=REMARK,
        sums=db.value(db.sql("ingest/file_sums"), **given) if survey.lines_without_account else [],
        heading=header.name_of("account_id"),
        has_other_columns=len(header.positions) + len(header.expressions) > 1,
        last_line=survey.last_line,
        last_line_cut=bool(staged.text and _last_value_is_cut(db, header, staged.text)),
        feed=delivery.extract.feed,
        load_id=delivery.load_id,
        zone=settings.timezone,
        has_posting_dates=header.has("posted"),
        turned_kinds=sorted(turned),
        forgotten_keys=delivery.forgotten_keys,
        facts=list(FACTS),
        left_out=[] if delivery.extract.feed == "accounts" else list(FACTS),  # or sorting their nulls costs a tenth
        **given,
    )


def _judge_rejects(reading: Reading, tally: Tally, settings: Settings, causes: list[Finding]) -> list[Finding]:
    if reading.rows_read == 0:
        return [noted("no_rows", "it has a header but no rows.")]
    if tally.rows_read == 0:
        return [noted("all_filtered", "the filter leaves out every one of its rows.")]
    if not reading.rows_rejected:
        return []
    summary = f"{tally.first_problem}. {reading.rows_rejected:,} of {tally.rows_read:,} rows were rejected"
    # One bad row does not block a short file, unless the user allows none.
    allowed = max(settings.max_rejected_share * tally.rows_read, 1) if settings.max_rejected_share else 0
    if reading.rows_rejected <= allowed and reading.rows_rejected < tally.rows_read:
        return [noted("rejected_rows", f"{summary}; `cardlimits export rejected_rows` lists them.")]
    message = (
        f"{summary}, more than max_rejected_share ({settings.max_rejected_share:g}) allows. "
        "Correct the file or the settings; `cardlimits export rejected_rows` lists every row."
    )
    return [Finding("rejected_rows", Severity.REFUSAL, message + "".join(f" Also, {each.message}" for each in causes))]


def _text_notes(text: Text | None) -> list[Finding]:
    notes = [noted("encoding", text.encoding_warning)] if text and text.encoding_warning else []
    if text and not text.ends_with_newline:
        notes.append(
            noted("no_line_ending", "its last line has no line ending. Check that the file was not cut short.")
        )
    return notes


def _last_value_is_cut(db: Database, header: Header, text: Text) -> bool:
    """A file that stops inside its last value still has every field, but that value is unlike all the rest."""
    name = next((name for name, at in header.positions.items() if at == len(header.own_names) - 1), None)
    if text.ends_with_newline or name in (None, "merchant", "kind", "status"):
        return False
    numeric = name in AMOUNTS
    part = f"regexp_extract({name}, '[.,][^.,]*$')" if numeric else name
    [(last, shortest, longest)] = db.execute(
        f"select max(size) filter (line = $end), min(size) filter (line < $end), max(size) filter (line < $end) "
        f"from (select line, length({part}) as size from cells)",
        end=text.lines,
    )
    return None not in (last, shortest) and last < shortest == longest
