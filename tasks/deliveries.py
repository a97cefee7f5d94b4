"""Finding the files in the extracts that the ingest stage must read."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cardlimits.errors import InputError
from cardlimits.feeds import COLUMNS, FEEDS, Feed, is_extract
from cardlimits.intake.archives import members
from cardlimits.settings import Settings
from cardlimits.signs import SignCount, signs_to_turn
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import FROM_THE_START, LoadEntry, digest


@dataclass(frozen=True)
class Extract:
    feed: Feed
    path: Path
    file: str  # its name in `loads`
    member: str | None = None  # of a zip archive with several


@dataclass(frozen=True)
class Delivery:
    load_id: int
    extract: Extract
    stamp: str
    read_with: str
    undated_on: date
    other_signs: tuple[SignCount, ...]  # of the feed's other loads
    earlier: LoadEntry | None  # the loaded or withdrawn file of the same name
    has_wrong_signs: bool  # the earlier load was read before the feed showed its signs


@dataclass(frozen=True)
class Arrivals:
    deliveries: list[Delivery]
    gone: list[str]  # files that an archive, delivered again, no longer holds


def find_deliveries(job: Job, extracts: Path, only_wrong_signs: bool = False) -> Arrivals:
    """Files that have been removed from the extracts stay loaded, so a landing folder can be archived."""
    with job.home.reading() as db:
        entries = db.rows(LoadEntry, "from ledger.loads where status in ('loaded', 'withdrawn') order by load_id")
        last_id = db.value("select coalesce(max(load_id), 0) from ledger.loads")
    known, present = {entry.file: entry for entry in entries}, list_extracts(extracts)
    found = {entry.file: entry.found for entry in entries if entry.status == "loaded"}
    signs = {
        feed: [(file, count) for file in found if known[file].feed == feed for count in found[file].sign_counts]
        for feed in FEEDS
    }
    to_turn = {feed: signs_to_turn(count for _, count in counts) for feed, counts in signs.items()}
    dates = _list_dates([*found, *(each.file for each in present)])
    deliveries: list[Delivery] = []
    for extract in present:
        earlier, stamp = known.get(extract.file), stamp_of(extract.path)
        undated_on = dates.get(extract.file, FROM_THE_START)
        read_with = _reading_settings(job.settings, extract.feed, undated_on)
        findings = found.get(extract.file)
        has_wrong_signs = findings is not None and findings.has_other_signs(to_turn[extract.feed])
        if earlier and earlier.status == "withdrawn":
            is_due = earlier.stamp != stamp
        else:
            is_due = not earlier or (earlier.stamp, earlier.read_with) != (stamp, read_with)
        if has_wrong_signs or (is_due and not only_wrong_signs):
            others = tuple(count for file, count in signs[extract.feed] if file != extract.file)
            load_id = last_id + len(deliveries) + 1
            deliveries.append(
                Delivery(load_id, extract, stamp, read_with, undated_on, others, earlier, has_wrong_signs)
            )
    names = {each.file for each in present}
    archives = {_archive_of(name) for name in names} - {None}
    return Arrivals(deliveries, [file for file in found if file not in names and _archive_of(file) in archives])


def check_extracts(extracts: Path) -> dict[Path, Feed]:
    """The feed folders, or an error that shows the layout."""
    if not extracts.is_dir():
        raise InputError(
            f"{extracts} is not a folder. Give the one that holds authorisations/, postings/ or accounts/."
        )
    names: dict[str, Feed] = {feed: feed for feed in FEEDS}
    names["authorizations"] = "authorisations"
    folders = {each: names[each.name.lower()] for each in sorted(extracts.iterdir()) if each.name.lower() in names}
    if not set(folders.values()) - {"accounts"}:
        raise InputError(f"{extracts} has no authorisations/ or postings/ folder. Put the files in one of them.")
    return folders


def list_extracts(extracts: Path) -> list[Extract]:
    def unreadable(error: OSError) -> None:
        raise error

    listed = []
    for folder, feed in check_extracts(extracts).items():
        walked = os.walk(folder, onerror=unreadable, followlinks=True)
        for path in sorted(Path(parent, name) for parent, _, names in walked for name in names):
            within = path.relative_to(folder)
            if not is_extract(within):
                continue
            file = f"{feed}/{os.fsencode(within).decode('utf-8', 'backslashreplace')}"
            inside = members(path) if path.suffix.lower() == ".zip" else []
            if len(inside) > 1 or any("=" in member for member in inside):
                listed += [Extract(feed, path, f"{file}/{member}", member) for member in inside]
            else:
                listed.append(Extract(feed, path, file))
    return listed


def stamp_of(path: Path) -> str:
    """Changes whenever the contents can have, so that unchanged files need not be hashed."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _archive_of(file: str) -> str | None:
    found = re.match(r"(?i)(.*?\.zip)(/|$)", file)
    return found[1] if found else None


def _list_dates(files: list[str]) -> dict[str, date]:
    """The date in each accounts file's name. The earliest are left out, since they hold from the start."""
    dates = {}
    for file in files:
        written = re.findall(
            r"(?<!\d)(20\d\d)[-_./]?(?:month=)?([01]\d)(?:[-_./]?(?:day=)?([0-3]\d)(?:\d{4,6})?)?(?!\d)", file
        )
        if file.startswith("accounts/") and written:
            year, month, day = max(written, key=lambda parts: len("".join(parts)))
            with suppress(ValueError):
                dates[file] = date(int(year), int(month), int(day or 1))
    return {file: day for file, day in dates.items() if day > min(dates.values())}


def _reading_settings(settings: Settings, feed: Feed, undated_on: date) -> str:
    """When these change, the files are read again. With nothing but the first two, it is the digest of format 1."""
    names = {"kinds", "negative_purchases", "date_order", "decimal_mark", "encoding", "timezone"}
    parts: list[object] = [settings.columns.get(feed), settings.model_dump(include=names)]
    described = [settings.expressions.get(feed), settings.filters.get(feed), settings.headers.get(feed)]
    if any(described):
        parts.append(described)
    if feed == "accounts":  # format 1 ignored days_past_due and opt_out, so these files are read once more
        parts += [sorted(COLUMNS[feed]), undated_on]
    return digest(*parts)
