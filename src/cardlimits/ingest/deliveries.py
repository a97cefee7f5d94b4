"""Finding the files in the extracts that the ingest stage must read."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from cardlimits.config.feeds import COLUMNS, FEEDS, Feed
from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.ingest.formats.archives import members
from cardlimits.ingest.listing import Landed, list_landed, open_for_writing, opened
from cardlimits.ingest.parsing.name_dates import dates_in_names
from cardlimits.ingest.signs import SignCount, signs_to_turn
from cardlimits.warehouse.erasures import erasures
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.loads import FROM_THE_START, LoadEntry, digest
from cardlimits.warehouse.redaction import hidden_name

BATCH_BYTES, BATCH_FILES = 4_000_000, 16


@dataclass(frozen=True)
class Extract:
    landed: Landed
    file: str  # its name in `loads`
    member: str | None = None  # of a zip archive with several

    @property
    def path(self) -> str:
        """Within the extracts. It differs from `file` only where `forget` has hidden it."""
        return f"{self.landed.name}/{self.member}" if self.member else self.landed.name


@dataclass(frozen=True)
class Delivery:
    load_id: int
    extract: Extract
    read_with: str
    undated_on: date
    other_signs: tuple[SignCount, ...]  # of the feed's other loads
    forgotten_keys: tuple[int, ...]
    earlier: LoadEntry | None  # the loaded or withdrawn file of the same name
    is_unusable: bool  # the earlier load is damaged, or was read before the feed showed its signs
    withdrawn_members: tuple[str, ...]  # the checksums of those withdrawn from the same archive


@dataclass(frozen=True)
class Arrivals:
    deliveries: list[Delivery]
    gone: list[str]  # files that an archive, delivered again, no longer holds

    def batches(self) -> list[list[Delivery]]:
        """Small files go together, since a task and its database cost as much as reading one.

        So do the members of a remote archive, which is then fetched once.
        """
        batches: list[list[Delivery]] = []
        for delivery in self.deliveries:
            last = batches[-1] if batches else []
            size = sum(each.extract.landed.size for each in [*last, delivery])
            landed = delivery.extract.landed
            is_same_fetch = last and landed.url and landed == last[-1].extract.landed
            if not is_same_fetch and (not last or size > BATCH_BYTES or len(last) >= BATCH_FILES):
                batches.append([])
            batches[-1].append(delivery)
        return batches


def find_deliveries(
    job: Job, extracts: Location, only_unusable: bool = False, damaged: Sequence[LoadEntry] = ()
) -> Arrivals:
    """Files that have been removed from the extracts stay loaded, so a landing folder can be archived."""
    with job.home.run_state() as db:
        entered = db.rows(LoadEntry, "from run_state.loads where status != 'replaced' order by load_id")
        forgotten = tuple(erasures(db).account_keys)
        last_id = db.value("select coalesce(max(load_id), 0) from run_state.loads")
    entries = [entry for entry in entered if entry.status != "blocked"]
    known, present = {entry.file: entry for entry in entries}, _list_extracts(extracts, entered)
    present = [replace(each, file=hidden) if (hidden := hidden_name(each.file)) in known else each for each in present]
    found = {entry.file: entry.found for entry in entries if entry.status == "loaded"}
    signs = {
        feed: [(file, count) for file in found if known[file].feed == feed for count in found[file].sign_counts]
        for feed in FEEDS
    }
    to_turn = {feed: signs_to_turn(count for _, count in counts) for feed, counts in signs.items()}
    dates = _list_dates([*found, *(each.path for each in present)], job.settings.date_order)
    deliveries: list[Delivery] = []
    for extract in present:
        earlier, feed, stamp = known.get(extract.file), extract.landed.feed, extract.landed.stamp
        undated_on = dates.get(extract.path, FROM_THE_START)
        read_with = _reading_settings(job.settings, feed, undated_on)
        findings = found.get(extract.file)
        is_unusable = earlier in damaged or (findings is not None and findings.has_other_signs(to_turn[feed]))
        if earlier and earlier.status == "withdrawn":
            is_due = earlier.stamp != stamp
        else:
            is_due = not earlier or (earlier.stamp, earlier.read_with) != (stamp, read_with)
        if is_unusable or (is_due and not only_unusable):
            others = tuple(count for file, count in signs[feed] if file != extract.file)
            load_id = last_id + len(deliveries) + 1
            withdrawn = tuple(
                entry.member_checksum
                for entry in entries
                if entry.status == "withdrawn"
                and entry.member_checksum
                and _archive_of(entry.file) == extract.landed.name
            )
            deliveries.append(
                Delivery(load_id, extract, read_with, undated_on, others, forgotten, earlier, is_unusable, withdrawn)
            )
    names = {each.file for each in present}
    archives = {_archive_of(name) for name in names} - {None}
    return Arrivals(deliveries, [file for file in found if file not in names and _archive_of(file) in archives])


def unsettled_files(job: Job, extracts: Location, arrivals: Arrivals) -> set[Landed]:
    """Once they have been read: those that are still being written. Waiting works for any user and any mount."""
    files = [delivery.extract.landed for delivery in arrivals.deliveries]
    if not files:
        return set()
    patience = job.settings.settle_seconds
    quiet_at = max(each.written_at for each in files) + patience
    time.sleep(min(max(quiet_at - time.time(), 0), patience))  # the mount's clock may be ahead of ours
    return open_for_writing(files) | (set(files) - set(list_landed(extracts)))


def _list_extracts(extracts: Location, known: list[LoadEntry]) -> list[Extract]:
    listed = []
    for landed in list_landed(extracts):
        inside = []
        if landed.name.lower().endswith(".zip"):
            inside = _known_members(landed, known) or _members(landed)
        if any(inside):
            listed += [Extract(landed, f"{landed.name}/{member}", member) for member in inside]
        else:
            listed.append(Extract(landed, landed.name))
    return listed


def _known_members(archive: Landed, known: list[LoadEntry]) -> list[str]:
    """So that an unchanged archive is not fetched again."""
    same = {entry.file for entry in known if entry.stamp == archive.stamp and _archive_of(entry.file) == archive.name}
    return sorted(file[len(archive.name) + 1 :] for file in same)


def _members(archive: Landed) -> list[str]:
    """An archive's only file goes by the archive's name, unless its folders are columns."""
    with opened(archive) as stream:
        inside = members(stream)
    return inside if len(inside) > 1 or any("=" in member for member in inside) else []


def _archive_of(file: str) -> str | None:
    found = re.match(r"(?i)(.*?\.zip)(/|$)", file)
    return found[1] if found else None


def _list_dates(files: list[str], date_order: str | None) -> dict[str, date]:
    """The date in each accounts file's name. The earliest are left out, since they hold from the start."""
    dates = dates_in_names([file for file in files if file.startswith("accounts/")], date_order)
    earliest = min(dates.values(), default=None)
    return {file: day for file, day in dates.items() if day != earliest}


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
