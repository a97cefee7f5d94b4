"""Finding the files that are new or changed, and loading them."""

import fcntl
import os
import signal
import time
from dataclasses import dataclass, replace
from pathlib import Path

from cardlimits.console import warn
from cardlimits.errors import InputError, masked
from cardlimits.feeds import COLUMNS, FEEDS, Feed
from cardlimits.warehouse import loads
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import LoadEntry

UNFINISHED = {".part", ".partial", ".filepart", ".tmp", ".crdownload"}
COMPANIONS = {".md", ".pdf", ".toml", ".md5", ".sha256", ".crc", ".done", ".ok", ".log", ".ini", ".db"}
SETTLE_SECONDS = 1.5


@dataclass(frozen=True)
class Delivery:
    load_id: int
    path: Path
    file: str
    feed: Feed
    stamp: str
    read_with: str
    earlier: LoadEntry | None  # the live load of the same name


def find_deliveries(job: Job, extracts: Path) -> list[Delivery]:
    """Files that have been removed from the extracts stay loaded, so a landing folder can be archived."""
    with job.home.reading() as db:
        known = {entry.file: entry for entry in loads.live_entries(db)}
        last_id = db.value("select coalesce(max(load_id), 0) from ledger.loads")
    deliveries: list[Delivery] = []
    for feed, path in _extract_files(extracts):
        file, stamp, read_with = f"{feed}/{_name(path, extracts)}", _stamp(path), _reading_settings(job, feed)
        earlier = known.get(file)
        if not earlier or (earlier.stamp, earlier.read_with) != (stamp, read_with):
            deliveries.append(Delivery(last_id + len(deliveries) + 1, path, file, feed, stamp, read_with, earlier))
    return deliveries


def ingest_file(job: Job, delivery: Delivery) -> LoadEntry | None:
    """The file's entry for the ledger; None if it is still being written."""
    # Imported here, as a run with nothing new needs none of the readers.
    from cardlimits.intake import reading

    path, earlier = delivery.path, delivery.earlier
    time.sleep(min(max(path.stat().st_mtime + SETTLE_SECONDS - time.time(), 0), SETTLE_SECONDS))
    if _stamp(path) != delivery.stamp or _is_open_for_writing(path):
        return None
    sha256 = reading.sha256(path)
    if earlier and (earlier.sha256, earlier.read_with) == (sha256, delivery.read_with):
        return replace(earlier, stamp=delivery.stamp)
    target = job.home.load_file(delivery.load_id)
    target.unlink(missing_ok=True)
    with job.connect(shared=True) as db:
        result = reading.read(db, path, delivery.feed, job.settings, delivery.load_id, target, job.home.scratch)
    if _stamp(path) != delivery.stamp:
        return None
    if earlier and result.rows_read < 0.9 * earlier.rows_read:
        result.notes.append(f"it replaces {earlier.rows_read:,} rows of the same name with {result.rows_read:,}.")
    return LoadEntry(
        load_id=delivery.load_id,
        file=delivery.file,
        feed=delivery.feed,
        status="blocked" if result.refusal else "loaded",
        sha256=sha256,
        stamp=delivery.stamp,
        read_with=delivery.read_with,
        loaded_at=now(),
        rows_read=result.rows_read,
        rows_rejected=result.rows_rejected,
        days=result.days,
        repeats_ids=result.repeats_ids,
        has_pending=result.has_pending,
        note=masked(result.refusal or " ".join(result.notes)) or None,
    )


def record_loads(job: Job, deliveries: list[Delivery], entries: list[LoadEntry | None]) -> None:
    new, restamped = [], []
    for delivery, entry in zip(deliveries, entries, strict=True):
        if entry is None:
            warn(f"{delivery.file} is still being written, and is left for the next run.")
        elif entry.load_id == delivery.load_id:
            new.append(entry)
        else:
            restamped.append(entry)
    loads.record(job.home, job.settings.memory_limit_mb, new, restamped)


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


def _extract_files(extracts: Path) -> list[tuple[Feed, Path]]:
    def unreadable(error: OSError) -> None:
        raise error

    return [
        (feed, path)
        for folder, feed in check_extracts(extracts).items()
        for path in sorted(
            Path(parent, name)
            for parent, _, names in os.walk(folder, onerror=unreadable, followlinks=True)
            for name in names
        )
        if not any(part.startswith((".", "~", "_")) for part in path.relative_to(folder).parts)
        and path.suffix.lower() not in UNFINISHED | COMPANIONS
        and path.stem.lower() != "readme"
    ]


def _name(path: Path, extracts: Path) -> str:
    return os.fsencode("/".join(path.relative_to(extracts).parts[1:])).decode("utf-8", "backslashreplace")


def _stamp(path: Path) -> str:
    """Changes whenever the contents can have, so that unchanged files need not be hashed."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _reading_settings(job: Job, feed: Feed) -> str:
    """When these change, the files are read again."""
    names = {"kinds", "negative_purchases", "date_order", "decimal_mark", "encoding", "timezone"}
    parts: list[object] = [job.settings.columns.get(feed), job.settings.model_dump(include=names)]
    if feed == "accounts":  # format 1 ignored days_past_due and opt_out, so these files are read once more
        parts.append(sorted(COLUMNS[feed]))
    return loads.digest(*parts)


def _is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on a file that any process is writing. Elsewhere the stamps must do."""
    with path.open("rb") as stream:
        try:
            fcntl.fcntl(stream, fcntl.F_SETSIG, signal.SIGURG)  # the default signal for a broken lease is fatal
            fcntl.fcntl(stream, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return True
        except (OSError, AttributeError):
            pass
    return False
