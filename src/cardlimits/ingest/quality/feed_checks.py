"""The lasting findings about the files now loaded. Every run asks, so that a finding lasts while its cause does."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta

from cardlimits.config.expressions import columns_used, quoted
from cardlimits.config.feeds import FEEDS, Feed, feed_of, natural_order, scopes_of
from cardlimits.config.settings import Settings
from cardlimits.ingest.formats.header import PROTECTION, normalised
from cardlimits.ingest.quality.drift import unlike_their_feed
from cardlimits.ingest.quality.findings import File, Finding, Remedy, lasting, stored_profile
from cardlimits.ingest.quality.heuristics import NUMERIC_CURRENCIES
from cardlimits.ingest.quality.remedies import narrowed
from cardlimits.ingest.signs import signs_to_turn
from cardlimits.warehouse.coverage import coverage
from cardlimits.warehouse.database import Database, literal
from cardlimits.warehouse.job import PEAK_DAYS, Job
from cardlimits.warehouse.loads import STORED_COLUMNS
from cardlimits.warehouse.run_state import RunState

ROW_ID = r"(transaction|trans|txn|tx|unique|row|record)?(id|ref|reference|uuid)(no|number)?"
ROW_VERSION = "updated|modified|version|revision"
DELETIONS = r"(?i)delet|void|cancel|\bop(eration)?\b"
SAMPLED_DAYS, SAMPLED_ROWS = 180, 100_000
AMOUNT_COLUMNS = ("amount", "debit", "credit")
OLDER_LISTS = 10  # the largest, in which to look for limits
DWARFS, SURELY_DWARFS = 3, 10  # times its limit that an account spends in a month


def feed_findings(job: Job, db: Database) -> list[Finding]:
    """Judge each feed across all its files.

    One for each column and cause, naming the first file that shows it.
    """
    entries = sorted(RunState(db).loads.live(), key=lambda entry: natural_order(entry.file))
    files = [File(entry, stored_profile(entry.profile)) for entry in entries]
    raised = [(file, finding) for file in files for finding in (*file.profile.findings, *_overlaps(file, files))]
    for feed in FEEDS:
        own = [file for file in files if file.entry.feed == feed and file.entry.days]
        raised += [*_currencies(job, feed, own), *unlike_their_feed(feed, own, _returning_payments(job, db, own))]
        raised += [*_unfitting_settings(job, feed, own), *_padded_codes(job, own)]
        if feed != "accounts":
            raised += [
                *_signs(feed, own),
                *_superseded(db, feed, own),
                *_layouts(job, feed, [file for file in files if file.entry.feed == feed]),
                *_whole_amounts(job, db, feed, own, files),
            ]
    postings = [file for file in files if file.entry.feed == "postings" and file.entry.days]
    raised += [*_carried_balances(job, db, postings), *_unsigned_adjustments(job, db, postings), *_late_rows(db, files)]
    accepted = {key.casefold() for key in job.settings.accepted_doubts}
    grouped: dict[tuple[str, str], list[tuple[File, Finding]]] = defaultdict(list)
    for file, finding in raised:
        if finding.code.casefold() not in accepted:
            grouped[finding.code, finding.remedy.partition("=")[0]].append((file, finding))
    findings = []
    for (first_file, finding), *others in grouped.values():
        more = f" (and {len(others):,} more)" if others else ""
        feed = feed_of(first_file.entry.file)
        remedies = {
            name: each.remedy
            for file, each in [*reversed(others), (first_file, finding)]
            for name in (file.entry.file, *each.other_files)
        }
        with_rows = {file.entry.file for file in files if file.entry.feed == feed and file.entry.days}
        remedy = narrowed(feed, remedies, with_rows, job.settings)
        message = f"{first_file.entry.file}{more}: {finding.message}"
        if "replace_by_id = " in remedy and (harmed := _repeating_ids(files, with_rows - remedies.keys())):
            remedy = ""
            message += (
                f" replace_by_id would keep only the last row of each id, but it applies to the whole feed, and "
                f"{harmed[0]} repeats ids too. Set it only if those are also versions of one row."
            )
        findings.append(replace(finding, message=message, remedy=remedy))
    return sorted(findings, key=lambda finding: (not finding.blocks, finding.code))


def _repeating_ids(files: list[File], names: set[str]) -> list[str]:
    return [file.entry.file for file in files if file.entry.repeats_ids and file.entry.file in names]


def _settings_of(job: Job, file: File) -> Settings:
    return job.settings.for_file(feed_of(file.entry.file), file.entry.file)


def _supply_rows(job: Job, db: Database, relation: str, files: Iterable[File]) -> None:
    db.parquet(relation, sorted({job.home.load_file(file.entry.rows_file) for file in files}), STORED_COLUMNS)


def _overlaps(file: File, files: list[File]) -> Iterator[Finding]:
    return (replace(each, other_files=_sharing_days(file, files)) for each in _overlap_findings(file))


def _sharing_days(file: File, files: list[File]) -> tuple[str, ...]:
    """Rows are known again only if both of their files are read in the same way."""
    days, own = set(file.entry.days), (each.entry for each in files if each.entry.feed == file.entry.feed)
    return tuple(entry.file for entry in own if not days.isdisjoint(entry.days))


def _overlap_findings(file: File) -> Iterator[Finding]:
    feed = file.entry.feed
    ours = "posting_id" if feed == "postings" else "auth_id"
    name = file.profile.columns.get(ours, ours)
    if file.entry.conflict:
        problem = f"{file.entry.conflict} The id is {name}. If a file was sent in error, `cardlimits withdraw` it."
        yield lasting(f"{feed}.{ours}", problem, {"replace_by_id": [feed]})
    if file.entry.renumbering:
        problem = f"{file.entry.renumbering} Perhaps {name} is numbered afresh in each export."
        yield lasting(f"{feed}.{ours}", problem, {"expressions": {feed: {ours: "null"}}})
    if file.entry.rewording:
        problem = f"{file.entry.rewording} Withdraw one file. Or ignore the descriptions, which weakens matching."
        yield lasting(f"{feed}.merchant", problem, {"expressions": {feed: {"merchant": "null"}}})
    if file.entry.merging:
        problem = f"{file.entry.merging} If they are separate charges, such as instalments, the id is not enough."
        parts = ", ".join(_as_sql(file, column) for column in (ours, "merchant"))
        yield lasting(f"{feed}.{ours}", problem, {"expressions": {feed: {ours: f"concat_ws('|', {parts})"}}})


def _as_sql(file: File, column: str) -> str:
    source = file.profile.columns.get(column, column)
    return f"({source})" if column in file.profile.computed_columns else quoted(source)


def _currencies(job: Job, feed: str, files: list[File]) -> Iterator[tuple[File, Finding]]:
    stated = [(file, name, codes) for file in files for name, codes in file.profile.currencies.items() if codes]
    seen, rows_by_commonest = sorted({code for *_, codes in stated for code in codes}), Counter[str]()
    for file, _, codes in stated:
        rows_by_commonest[codes[0]] += file.entry.rows_read
    for file, name, codes in stated:
        [(usual, _)] = rows_by_commonest.most_common(1)
        if codes != [usual]:
            problem = (
                f"{name} shows amounts in {', '.join(map(repr, seen[:6]))}, which would be added up. Map amount to "
                "the billed amount, or give each currency a warehouse of its own."
            )
            spellings = [usual, *(number for number, code in NUMERIC_CURRENCIES.items() if code == usual), ""]
            kept = f"coalesce(upper(trim({quoted(name)}::varchar)), '') in ({', '.join(map(literal, spellings))})"
            is_in_amount = name == file.profile.columns.get("amount")
            remedy = None if is_in_amount else _filter_remedy(job, file, kept)
            # A transaction's own currency may stand beside a billed amount that is simply called the amount.
            is_sure = not re.match("(?i)trans|txn", name) and all(len(code) >= 3 for code in seen)
            yield file, lasting(f"{feed}.{name}", problem, remedy, blocks=is_sure)


def _filter_remedy(job: Job, file: File, kept: str) -> Remedy:
    """One more condition, beside any that the file's filter has."""
    feed = file.entry.feed
    if earlier := _settings_of(job, file).filters.get(feed):
        kept = f"({earlier}) and {kept}"
    return {"filters": {feed: kept}}


def _unfitting_settings(job: Job, feed: Feed, files: list[File]) -> Iterator[tuple[File, Finding]]:
    """An expression or a mapping may skip some files, but one that suits none is a mistake."""
    for scope in sorted({*job.settings.expressions, *job.settings.columns}):
        own = [file for file in files if scopes_of(feed, file.entry.file, [scope])]
        present = [file for file in own if not file.entry.has_left and not _only_protects(file)]
        for column, text in job.settings.expressions.get(scope, {}).items() if present else []:
            if not any(column in file.profile.computed_columns for file in own):
                problem = (
                    f"expressions.{scope}.{column} fits no file, since none has all of the columns that it reads: "
                    f"{', '.join(columns_used(text))}. Correct it, or take it out."
                )
                yield present[0], lasting(f"{feed}.{column}", problem, blocks=True)
        for column, names in job.settings.columns.get(scope, {}).items() if present and feed == "accounts" else []:
            if not any(column in file.profile.columns for file in own):
                problem = f"no file has a column {' or '.join(names)}, which the settings map to {column}."
                yield present[0], lasting(f"{feed}.{column}", problem)


def _only_protects(file: File) -> bool:
    return "no_change_until" in file.profile.columns and set(map(normalised, file.profile.columns)) <= PROTECTION


def _padded_codes(job: Job, files: list[File]) -> Iterator[tuple[File, Finding]]:
    """In codes of three digits, 001 to 007 are approvals. In codes of two, 01 to 07 are declines."""
    listed = {code for codes in job.settings.response_codes.values() for code in codes}
    padded = [file for file in files if file.profile.response_codes]
    if any(code >= "100" for file in padded for code in file.profile.response_codes):
        return
    for file in padded:
        if doubtful := [code for code in file.profile.response_codes if "001" <= code <= "007" and code not in listed]:
            problem = (
                f"the response codes {', '.join(doubtful)} count as approvals, as in ISO 8583 of 1993. But no code is "
                "over 099, so they may be two-digit codes with a zero in front, and then they are declines."
            )
            shortened = {"response_code": f"right({_as_sql(file, 'response_code')}::varchar, 2)"}
            remedy = {"expressions": {"authorisations": shortened}}
            finding = lasting("authorisations.response_code", problem, remedy)
            alike = [each for each in padded if _as_sql(each, "response_code") == _as_sql(file, "response_code")]
            yield file, replace(finding, other_files=tuple(each.entry.file for each in alike))


def _layouts(job: Job, feed: Feed, files: list[File]) -> Iterator[tuple[File, Finding]]:
    """What one file cannot show by itself."""
    ours, replaces = "posting_id" if feed == "postings" else "auth_id", feed in job.settings.replace_by_id
    for file in files:
        entry, columns = file.entry, file.profile.columns
        has_repeats = entry.rows_duplicate or entry.repeats_ids  # as few files do, which spares searching the rest
        unused = file.profile.unused_columns if has_repeats else []
        ids = [name for name in unused if re.fullmatch(ROW_ID, normalised(name))]
        if ids and entry.rows_duplicate and ours not in columns:
            problem = f"{entry.rows_duplicate:,} row(s) count as duplicates, but {ids[0]} might tell them apart."
            finding = lasting(f"{feed}.{ids[0]}", problem, {"columns": {feed: {ours: ids[0]}}})
            yield file, replace(finding, other_files=_sharing_days(file, files))
        versions = [name for name in unused if re.search(ROW_VERSION, normalised(name))]
        if versions and entry.repeats_ids and not replaces:
            problem = f"ids come more than once, and {versions[0]} suggests versions of one row, but all of them count."
            yield file, lasting(f"{feed}.{ours}", problem, {"replace_by_id": [feed]})
        if replaces and entry.rows_filtered and re.search(DELETIONS, _settings_of(job, file).filters.get(feed, "")):
            problem = (
                "a row that the filter leaves out does not replace its earlier version, which still counts. Take the "
                "deletions out of the filter, and give them an amount of 0 by an expression."
            )
            yield file, lasting(f"{feed}.deletions", problem)


def _returning_payments(job: Job, db: Database, files: list[File]) -> set[int]:
    """The loads whose payments have the other sign because they are returned ones."""
    suspects = [
        file.entry.load_id
        for file in files
        for count in file.profile.sign_counts
        if count.subject == "payment" and (count.positive > count.negative) != ("payment" in file.profile.signs_turned)
    ]
    if not suspects:
        return set()
    _supply_rows(job, db, "all_rows", files)
    return set(db.query("validate/returning_loads", load_ids=suspects)["load_id"])


def _superseded(db: Database, feed: Feed, files: list[File]) -> Iterator[tuple[File, Finding]]:
    gone = {file.entry.load_id: file for file in files if file.entry.has_left}
    superseded = db.execute(db.sql("state/superseded_loads"), feed=feed) if gone else []
    # mirror would also withdraw the files that were only archived.
    remedy = {"mirror": [feed]} if len(superseded) == len(gone) else None
    for load_id, other in superseded:
        problem = (
            f"it has left the extracts, and {other} seems to have taken its place. Both count. If that is so, run "
            f"`cardlimits withdraw {shlex.quote(gone[load_id].entry.file)}`."
        )
        if remedy:
            problem += " If you never archive files, have every file that leaves withdrawn."
        yield gone[load_id], lasting(f"{feed}.mirror", problem, remedy)


def _signs(feed: str, files: list[File]) -> Iterator[tuple[File, Finding]]:
    to_turn = signs_to_turn(count for file in files for count in file.profile.sign_counts)
    for file in files:
        if file.profile.has_other_signs(to_turn):
            problem = "it was read with other signs than the rest of its feed. Put it back in the extracts."
            yield file, lasting(f"{feed}.signs", problem)


def _whole_amounts(
    job: Job, db: Database, feed: Feed, own: list[File], files: list[File]
) -> Iterator[tuple[File, Finding]]:
    if not own:
        return
    since = max(max(file.entry.days) for file in own) - timedelta(62)
    whole = [file for file in own if max(file.entry.days) >= since and file.profile.is_whole]
    if not whole:
        return
    stating = [file for file in files if "credit_limit" in file.profile.columns and file.entry.days]
    limits = [file for file in stating if max(file.entry.days) >= since]
    lists = [file for file in stating if file.entry.feed == "accounts" and max(file.entry.days) < since]
    limits += sorted(lists, key=lambda file: (file.entry.rows_read, max(file.entry.days)))[-OLDER_LISTS:]
    if not limits:
        return
    _supply_rows(job, db, "recent_rows", [*whole, *limits])
    db.lookup("response_codes", "response_code varchar, outcome varchar", job.settings.response_outcomes.items())
    multiple = db.value(db.sql("validate/whole_amounts"), load_ids=[file.entry.load_id for file in whole])
    # An older file is in the same units if its amounts are whole too, and about as large.
    smallest = min(file.profile.measures.amount or 0 for file in whole) / SURELY_DWARFS
    in_cents = [file for file in own if file.profile.is_whole and (file.profile.measures.amount or 0) >= smallest]
    for file in in_cents if multiple > DWARFS else []:
        ours = [each for each in AMOUNT_COLUMNS if each in file.profile.columns] or ["amount"]
        name = ours[0] if ours[0] in file.profile.computed_columns else file.profile.columns.get(ours[0], ours[0])
        problem = f"every {name} is whole, and a month's purchases are {multiple:.0f} times the limit. Are they cents?"
        remedy = {"expressions": {feed: {each: f"{_as_sql(file, each)}::bigint * 0.01" for each in ours}}}
        yield file, lasting(f"{feed}.{name}", problem, remedy, blocks=multiple > SURELY_DWARFS)


def _carried_balances(job: Job, db: Database, files: list[File]) -> Iterator[tuple[File, Finding]]:
    since = max((max(file.entry.days) for file in files), default=date.max) - timedelta(SAMPLED_DAYS)
    recent = {file.entry.load_id: file for file in files if max(file.entry.days) >= since}
    if not any("merchant" in file.profile.columns for file in recent.values()):
        return
    share = min(SAMPLED_ROWS / sum(file.entry.rows_read for file in recent.values()), 1)
    _supply_rows(job, db, "recent_rows", recent.values())
    for row in db.records(db.sql("validate/carried_balances"), since=since, last_key=int(share * 2**64) - 1):
        file = recent[row.load_id]
        name = file.profile.columns.get("merchant", "merchant")
        problem = (
            f"line {row.line}: rows described as {row.merchant!r} look like a statement's balance brought forward, "
            "since each is later paid exactly. But they count as purchases."
        )
        remedy = _filter_remedy(job, file, f"{_as_sql(file, 'merchant')} is distinct from {literal(row.merchant)}")
        alike = [each for each in files if each.profile.columns == file.profile.columns]
        finding = lasting(f"postings.{name}", problem, remedy)
        yield file, replace(finding, other_files=tuple(each.entry.file for each in alike))


def _unsigned_adjustments(job: Job, db: Database, files: list[File]) -> Iterator[tuple[File, Finding]]:
    """Where even payments have no sign, nothing says which way an adjustment goes."""
    if not any("payment" in file.profile.signs_turned for file in files):
        return
    since = max(max(file.entry.days) for file in files) - timedelta(PEAK_DAYS)
    by_id = {file.entry.load_id: file for file in files if max(file.entry.days) >= since}
    _supply_rows(job, db, "all_rows", by_id.values())
    statement = "select load_of(min(row_id)), line_of(min(row_id)) from all_rows where kind = 'adjustment'"
    for load_id, line in db.execute(f"{statement} having min(amount) >= 0 and max(amount) > 0"):
        problem = (
            f"line {line}: this feed writes amounts without a sign, so every adjustment counts as a charge. Under "
            "[kinds], list the labels that lower the balance, such as cashback, as refund, and the others as fee."
        )
        yield by_id[load_id], lasting("postings.adjustments", problem)


def _late_rows(db: Database, files: list[File]) -> Iterator[tuple[File, Finding]]:
    last_day = coverage(db).data_to
    for file in files:
        late = [day for day in file.entry.days if last_day and day > last_day and file.entry.feed != "accounts"]
        if late:
            problem = (
                f"a few rows are dated {min(late)} or later, but the feeds really end on {last_day}. They wait until "
                "the feeds reach them. If they are mis-dated rows, correct the file."
            )
            yield file, lasting(f"{file.entry.feed}.late_rows", problem)
