"""`explain --batch`: a change as it was decided, and what has been restated since."""

import json
from pathlib import Path

from cardlimits.config.loading import settings_differences, stored_settings
from cardlimits.config.settings import CHANGE_NO_RESULT
from cardlimits.errors import InputError
from cardlimits.report.account import decided_row, fit_table, opening, sent_changes, sharing
from cardlimits.report.display import Section, money, words
from cardlimits.report.limit_steps import limit_steps
from cardlimits.warehouse.batches import batch_of, from_ranges
from cardlimits.warehouse.database import Database, Record
from cardlimits.warehouse.decisions import decision_on
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.results import keep_to_dates, published_days
from cardlimits.warehouse.run_state import RunState

CARDS = "from sent_cards where batch_id = $batch_id and account_id = $id and card_id != $id order by card_id"
FILE_STATES = {"loaded": "in use", "replaced": "replaced or read again", "withdrawn": "withdrawn"}


def explain_change(home: Home, account_id: str, batch_id: int, target: Path | None) -> str:
    """Explain an account's change in a batch, as text and, with a `target`, as a page."""
    with home.reading(results=True) as db:
        batch = batch_of(db, batch_id)
        keep_to_dates(db, [batch.as_of])
        sent = _sent_change(db, account_id, batch_id)
        decided, files = _decision_behind(home, db, batch, sent), _files(db, batch)
        cards = db.select(CARDS, batch_id=batch_id, id=sent.account_id)["card_id"].to_list()
        since = _since(home, db, batch, sent, files)
        records = [sent_changes(db, sent.account_id), _settings(batch), files]
    title = f"Account {sent.account_id} in batch {batch_id}"
    summary = [
        f"Changed from {money(sent.current_limit)} to {money(sent.new_limit)}, in a batch of {batch.kind} written at "
        f"{batch.written_at} UTC.",
        *([f"{account_id} was part of this credit line."] if account_id != sent.account_id else []),
        *([f"Decided by run {batch.run_id}, with cardlimits {batch.version}."] if batch.run_id else []),
        *(opening(decided) if decided else [f"As of {batch.as_of}, for the reason {sent.reason_code}: {sent.notice}"]),
        *sharing(cards),
        *_missing(batch, decided),
    ]
    settings = stored_settings(batch.settings)
    steps = [*limit_steps(decided, settings), fit_table(decided, settings)] if decided else []
    steps, records = ([each for each in sections if each.rows] for sections in (steps, records))
    lines = [title, *summary, "", *(each.as_text() for each in steps + records), "Since then", *since]
    if target:
        from cardlimits.report.page import write_page  # here, as the terminal's answer needs no plotting library

        values = {"title": title, "summary": summary, "steps": steps, "records": records, "since": since}
        write_page("change.html", target, is_private=True, **values)
        lines.append(f"\nWrote {target}")
    return "\n".join(lines)


def _sent_change(db: Database, account_id: str, batch_id: int) -> Record:
    covering = "select batch_id, account_id from sent_cards where card_id = $id"
    found = db.records(
        f"from sent_changes where account_id = $id or (batch_id, account_id) in ({covering}) order by batch_id",
        id=account_id,
    )
    for each in found:
        if each.batch_id == batch_id:
            return each
    others = ", ".join(str(each.batch_id) for each in found)
    unsent = "No batch has one under that id. Without --batch, `explain` lists those that its cards had under others."
    remedy = f"It has one in batch {others}." if found else unsent
    raise InputError(f"Batch {batch_id} has no change for {account_id!r}. {remedy}")


def _decision_behind(home: Home, db: Database, batch: Record, sent: Record) -> Record | None:
    """A batch of format 3 gets its record in the first run after an upgrade. Until then its date may still serve."""
    given = {"batch_id": batch.batch_id, "id": sent.account_id}
    for kept in db.records("from sent_decisions where batch_id = $batch_id and account_id = $id", **given):
        return kept
    db.keep("unlisted", "from sent_changes where batch_id = $batch_id and account_id = $id", **given)
    if db.build("changes/unrestated_changes"):
        return decided_row(db, decision_on(home, db, batch.as_of), sent.account_id)
    return None


def _missing(batch: Record, decided: Record | None) -> list[str]:
    missing = {
        "the recommendation, the fit and the bounds": not decided,
        "the scores": not decided or decided.decline_aversion is None,
        "the run and its version": not batch.run_id,
        "the list of files": batch.load_ids is None,
    }
    names = [name for name, is_missing in missing.items() if is_missing]
    return [f"Missing, since an earlier release did not keep them: {'; '.join(names)}."] if names else []


def _settings(batch: Record) -> Section:
    values = json.loads(batch.settings)
    rows = [[name, json.dumps(values[name], ensure_ascii=False)] for name in values if name not in CHANGE_NO_RESULT]
    unset = ("null", "{}", "[]")
    remark = f"Unset or empty: {', '.join(name for name, text in rows if text in unset)}."
    return Section("The settings", ["Setting", "Value"], [row for row in rows if row[1] not in unset], remark)


def _files(db: Database, batch: Record) -> Section:
    found = RunState(db).loads.files(from_ranges(batch.load_ids or ""))
    rows = [[file, sha256, FILE_STATES.get(status, status)] for file, sha256, status in found]
    return Section("The files", ["File", "SHA-256", "Now"], rows)


def _since(home: Home, db: Database, batch: Record, sent: Record, files: Section) -> list[str]:
    """What has become of the date. None of it alters the record."""
    gone = sum(state != FILE_STATES["loaded"] for *_, state in files.rows)
    lines = [f"{gone:,} of these files have been replaced, read again or withdrawn."] if gone else []
    if batch.as_of not in published_days(db):
        return [*lines, f"{batch.as_of} is no longer published: it has expired under keep_days, or was withdrawn."]
    now = decision_on(home, db, batch.as_of)
    published_at = db.value("select published_at from published_dates where as_of = $day", day=batch.as_of)
    if now.is_stale:
        lines.append(f"Files have changed since {batch.as_of} was published. `backfill --restate` recomputes it.")
    if now.run_id == batch.run_id or (not batch.run_id and published_at.replace(microsecond=0) <= batch.written_at):
        return [*lines, f"{batch.as_of} has not been restated."]
    lines.append(f"{batch.as_of} was restated at {published_at:%F %T} UTC, by run {now.run_id} ({now.version}).")
    lines += [f"The setting {each}." for each in settings_differences(stored_settings(batch.settings), now.settings)]
    line_id = db.value("select min(account_id) from published_cards where card_id = $id", id=sent.account_id)
    lines += [f"The account is now part of the credit line {line_id}."] if line_id else []
    for row in db.records("from recommendations where account_id = $id", id=line_id or sent.account_id):
        lines.append(f"Its action for this account is now {words(row.action)}. {row.reason}")
    unsupported = db.execute("select batch_id from unsupported_cuts where account_id = $id", id=sent.account_id)
    if (batch.batch_id,) in unsupported:
        lines.append("The restated date no longer supports this cut.")
    return lines
