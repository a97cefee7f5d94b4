"""The files that have landed in the extracts, whether those are a folder or a URL."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

from cardlimits.config.feeds import FEEDS, Feed, is_extract, natural_order
from cardlimits.config.locations import Location, absolute, as_folder, check_url, file_system, store_explained
from cardlimits.errors import InputError

FOLDERS: dict[str, Feed] = {feed: feed for feed in FEEDS}
FOLDERS["authorizations"] = "authorisations"
# The fields of a listing that change with an object's contents, as the providers name them.
VERSIONS = ("ETag", "etag", "generation", "LastModified", "last_modified", "mtime", "created")
# The mark of each table format among its files, and a way to export it.
TABLE_FORMATS = {
    "a Delta": (r"_delta_log/", "polars.scan_delta(path).sink_parquet(file)"),
    "an Iceberg": (r"metadata/[^/]*\.metadata\.json", "polars.scan_iceberg(path).sink_parquet(file)"),
    "a Hudi": (r"\.hoodie/", "a snapshot query in Spark"),
}
THIS_RUN = uuid.uuid4().hex


@dataclass(frozen=True)
class Extract:
    """One file of a feed, in a folder, an object store or an archive."""

    feed: Feed
    name: str  # the feed, and its path within that
    url: str | None  # of the extracts; None in a folder
    path: str  # on disk, or as the store lists it
    size: int
    stamp: str  # changes whenever the contents can have, so that unchanged files need not be read
    written_at: float  # 0 in an object store, where a file appears only when it is whole
    member: str | None = None  # of a zip archive with several

    @property
    def full_name(self) -> str:
        """The file's name, followed by the member's if it is an archive."""
        return f"{self.name}/{self.member}" if self.member else self.name


def check_extracts(extracts: Location) -> None:
    """An error that shows the layout, as far as that can be told without listing a URL."""
    if folder := as_folder(extracts):
        _feed_folders(folder)
    else:
        check_url(absolute(extracts))


def list_files(extracts: Location) -> list[Extract]:
    """List the files of every feed, in natural order."""
    folder = as_folder(extracts)
    listed = _list_folder(folder.resolve()) if folder else _list_url(absolute(extracts))
    return sorted(listed, key=lambda extract: natural_order(extract.name))


def is_in_reach(extract: Extract) -> bool:
    """Whether this process may read the file."""
    return bool(extract.url) or os.access(extract.path, os.R_OK, effective_ids=True)


@contextmanager
def opened(extract: Extract) -> Iterator[Any]:
    """Open a file for reading, wherever it is."""
    if not extract.url:
        with Path(extract.path).open("rb") as stream:
            yield stream
        return
    store, _ = file_system(extract.url)
    with store_explained(f"{extract.url}/{extract.name}", "read"), store.open(extract.path, "rb") as stream:
        yield stream


@contextmanager
def on_disk(extract: Extract, scratch: Path) -> Iterator[Path]:
    """The file itself, or a copy that is deleted afterwards."""
    if not extract.url:
        yield Path(extract.path)
        return
    copy = scratch / f"fetched-{uuid.uuid4().hex}"
    try:
        with opened(extract) as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        yield copy
    finally:
        copy.unlink(missing_ok=True)


def open_for_writing(files: list[Extract]) -> set[str]:
    """The names of those that a process is writing, among the processes that Linux lets us see."""
    wanted = {os.path.realpath(each.path): each.name for each in files if not each.url}
    found = set()
    for descriptors in Path("/proc").glob("[0-9]*/fd") if wanted else []:
        with suppress(OSError):  # it is another user's, or has just ended
            for link in descriptors.iterdir():
                with suppress(OSError):
                    # The link's own permissions say how the file was opened.
                    if (path := str(link.readlink())) in wanted and link.lstat().st_mode & 0o200:
                        found.add(wanted[path])
    return found


def _feed_folders(extracts: Path) -> dict[Path, Feed]:
    if not extracts.is_dir():
        raise InputError(
            f"{extracts} is not a folder. Give the one that holds authorisations/, postings/ or accounts/."
        )
    folders = {each: FOLDERS[each.name.lower()] for each in sorted(extracts.iterdir()) if each.name.lower() in FOLDERS}
    _require_spend(extracts, set(folders.values()))
    return folders


def _require_spend(extracts: Location, feeds: set[Feed]) -> None:
    if not feeds - {"accounts"}:
        raise InputError(f"{extracts} has no authorisations/ or postings/ folder. Put the files in one of them.")


def _refuse_table_format(feed: Feed, within: str) -> None:
    for name, (mark, export) in TABLE_FORMATS.items():
        if found := re.search(rf"(^|/){mark}", within):
            raise InputError(
                f"{feed}/{within[: found.start()]} is {name} table. Its files hold old and deleted rows too, which "
                f"would give wrong totals. Export its current rows to Parquet, as {export} does, and deliver that."
            )


def _list_folder(extracts: Path) -> list[Extract]:
    def unreadable(error: OSError) -> None:
        raise error

    listed = []
    for folder, feed in _feed_folders(extracts).items():
        walked = os.walk(folder, onerror=unreadable, followlinks=True)
        for path in sorted(Path(parent, name) for parent, _, names in walked for name in names):
            within = path.relative_to(folder)
            _refuse_table_format(feed, within.as_posix())
            if is_extract(within):
                status = path.stat()
                name = f"{feed}/{os.fsencode(within).decode('utf-8', 'backslashreplace')}"
                stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
                listed.append(Extract(feed, name, None, str(path), status.st_size, stamp, status.st_mtime))
    return listed


def _list_url(url: str) -> list[Extract]:
    store, root = file_system(url)
    listed = []
    with store_explained(url, "listed"):
        names = sorted(PurePosixPath(each).name for each in store.ls(root, detail=False))
        folders = {name: FOLDERS[name.lower()] for name in names if name.lower() in FOLDERS}
        _require_spend(url, set(folders.values()))
        for folder, feed in folders.items():
            prefix = f"{root}/{folder}"
            # Object stores list a whole prefix at once, and raise. The others walk, and would skip what fails.
            options = {} if store.async_impl else {"on_error": "raise"}
            found = store.find(prefix, detail=True, **options)
            for path, details in found.items():
                within = path.removeprefix(f"{prefix}/")
                _refuse_table_format(feed, within)
                is_folder_mark = path == prefix or path.endswith(("/", "_$folder$"))  # as some tools store them
                if not is_folder_mark and is_extract(PurePosixPath(within)):
                    listed.append(_extract(feed, f"{feed}/{within}", url, path, details))
    return listed


def _extract(feed: Feed, name: str, url: str, path: str, details: dict[str, Any]) -> Extract:
    # With no version to go by, a file must be read every time.
    version = next((details[key] for key in VERSIONS if details.get(key)), THIS_RUN)
    written_at = details.get("mtime") or 0
    if isinstance(written_at, datetime):
        written_at = written_at.timestamp()
    return Extract(feed, name, url, path, details["size"] or 0, f"{details['size']} {version}", written_at)
