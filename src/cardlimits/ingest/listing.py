"""The files that have landed in the extracts, whether those are a folder or a URL."""

import os
import re
import shutil
import uuid
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

from cardlimits.config.feeds import FEEDS, Feed, is_extract, natural_order
from cardlimits.config.locations import Location, absolute, as_folder, check_url, file_system, store_explained
from cardlimits.errors import InputError
from cardlimits.warehouse.layout import Layout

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
Patterns = Mapping[Feed, list[str]]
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


@dataclass(frozen=True)
class Listing:
    """The files of every feed, in natural order, and the names of the files and folders that belong to none."""

    files: list[Extract]
    strays: list[str]


def check_extracts(extracts: Location, patterns: Patterns) -> None:
    """An error that shows the layout, as far as that can be told without listing a URL."""
    if folder := as_folder(extracts):
        _require_spend(extracts, _Folder(folder).entries(), patterns)
    else:
        check_url(absolute(extracts))


def list_files(extracts: Location, patterns: Patterns) -> Listing:
    """List what is in the feeds' own folders, and whatever else the `patterns` of the setting `files` find."""
    folder = as_folder(extracts)
    source = _Folder(folder) if folder else _Store(absolute(extracts))
    entries, files, strays = source.entries(), [], []
    _require_spend(extracts, entries, patterns)
    for entry in entries:
        if feed := FOLDERS.get(entry.lower()):
            inside = list(_extracts_in(source, entry))
            files += [_of_feed(feed, path.partition("/")[2], source.found(path)) for path in inside]
        elif is_extract(PurePosixPath(entry)) and not source.is_our_own(entry):
            inside = list(_extracts_in(source, entry)) if patterns else []
            claimed = [(feed, path) for path in inside for feed in FEEDS if _fits(path, patterns.get(feed, []))]
            files += [_of_feed(feed, path, source.found(path)) for feed, path in claimed]
            strays += sorted(set(inside) - {path for _, path in claimed}) if claimed else [entry]
    for name, count in Counter(each.name for each in files).items():
        if count > 1:
            raise InputError(f"{extracts} holds two files that would both be loaded as {name}. Remove or rename one.")
    return Listing(sorted(files, key=lambda extract: natural_order(extract.name)), strays)


def refuse_control_characters(name: str) -> None:
    """Such a name could forge a line in every message and log that gives it."""
    if re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", name):
        raise InputError(f"The name {name!r} holds a line break or another control character. Rename the file.")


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


@dataclass(frozen=True)
class _Found:
    """A file as a listing gives it, with the last fields of `Extract`."""

    url: str | None
    path: str
    size: int
    stamp: str
    written_at: float


class _Folder:
    """Extracts on a disk."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(
                f"{folder} is not a folder. Give the one that holds authorisations/, postings/ or accounts/."
            )
        self.root = folder.resolve()

    def entries(self) -> list[str]:
        """The names at the top."""
        return sorted(each.name for each in self.root.iterdir())

    def is_our_own(self, entry: str) -> bool:
        """Whether an entry is a warehouse, or the truth that `generate` writes."""
        return entry == "truth" or os.access(Layout(self.root / entry).state_file, os.F_OK)

    def paths_in(self, entry: str) -> list[str]:
        """The entry if it is a file, or else each file below it."""

        def unreadable(error: OSError) -> None:
            raise error

        if entry.lower() not in FOLDERS and not (self.root / entry).is_dir():
            return [entry]
        walked = os.walk(self.root / entry, onerror=unreadable, followlinks=True)
        return [str(Path(parent, name).relative_to(self.root)) for parent, _, names in walked for name in names]

    def found(self, path: str) -> _Found:
        """One of those files."""
        status = (self.root / path).stat()
        stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        return _Found(None, str(self.root / path), status.st_size, stamp, status.st_mtime)


class _Store:
    """Extracts at a URL, with the same methods."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.store, self.root = file_system(url)
        self.details: dict[str, dict[str, Any]] = {}

    def entries(self) -> list[str]:
        """The names at the top."""
        with store_explained(self.url, "listed"):
            listed = self.store.ls(self.root, detail=True)
        self.details = {self._relative(each["name"]): each for each in listed}
        return sorted(filter(None, self.details))

    def is_our_own(self, entry: str) -> bool:
        """Whether an entry is the truth that `generate` writes."""
        return entry == "truth"

    def paths_in(self, entry: str) -> list[str]:
        """The entry if it is a file, or else each file below it."""
        if entry.lower() not in FOLDERS and self.details[entry]["type"] == "file":
            return [entry]
        # Object stores list a whole prefix at once, and raise. The others walk, and would skip what fails.
        options = {} if self.store.async_impl else {"on_error": "raise"}
        with store_explained(self.url, "listed"):
            found = self.store.find(f"{self.root}/{entry}", detail=True, **options)
        # Some tools store a mark for each folder.
        files = {self._relative(path): each for path, each in found.items() if not path.endswith(("/", "_$folder$"))}
        self.details |= files
        return [path for path in files if path != entry]

    def found(self, path: str) -> _Found:
        """One of those files."""
        details = self.details[path]
        # With no version to go by, a file must be read every time.
        version = next((details[key] for key in VERSIONS if details.get(key)), THIS_RUN)
        written_at = details.get("mtime") or 0
        if isinstance(written_at, datetime):
            written_at = written_at.timestamp()
        return _Found(self.url, details["name"], details["size"] or 0, f"{details['size']} {version}", written_at)

    def _relative(self, path: str) -> str:
        return path.strip("/").removeprefix(self.root.strip("/")).strip("/")


def _require_spend(extracts: Location, entries: list[str], patterns: Patterns) -> None:
    if not {*patterns, *(FOLDERS.get(each.lower()) for each in entries)} & {"authorisations", "postings"}:
        raise InputError(
            f"{extracts} has no authorisations/ or postings/ folder. Put the files in one of them, or give their "
            'names in your settings, as in files.postings = "POST_*".'
        )


def _extracts_in(source: _Folder | _Store, entry: str) -> Iterator[str]:
    for path in source.paths_in(entry):
        for name, (mark, export) in TABLE_FORMATS.items():
            if found := re.search(rf"/{mark}", path):
                table = path[: found.start()] if "/" in path[: found.start()] else f"{entry}/"
                raise InputError(
                    f"{table} is {name} table. Its files hold old and deleted rows "
                    f"too, which would give wrong totals. Export its current rows to Parquet, as {export} does, and "
                    "deliver that."
                )
        if is_extract(PurePosixPath(path)):
            yield path


def _fits(path: str, patterns: list[str]) -> bool:
    """Whether a file's name or its whole path fits any pattern, in capitals or not."""
    names = (path.lower(), path.lower().rpartition("/")[2])
    return any(fnmatchcase(name, pattern.lower()) for pattern in patterns for name in names)


def _of_feed(feed: Feed, within: str, found: _Found) -> Extract:
    name = f"{feed}/{os.fsencode(within).decode('utf-8', 'backslashreplace')}"
    refuse_control_characters(name)
    return Extract(feed, name, **vars(found))
