"""Finding the files in the extracts that must be read, and what a reader must know of the rest of their feed."""

import re
import time
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date

from cardlimits.config.feeds import COLUMNS
from cardlimits.config.locations import Location
from cardlimits.config.settings import Settings
from cardlimits.ingest.formats.archives import members
from cardlimits.ingest.listing import Extract, list_files, open_for_writing, opened, refuse_control_characters
from cardlimits.ingest.parsing.name_dates import dates_in_names
from cardlimits.ingest.quality.findings import FileProfile, stored_profile
from cardlimits.ingest.signs import SignCount, signs_to_turn, total_signs
from cardlimits.warehouse.kept import canonical, digest
from cardlimits.warehouse.loads import FROM_THE_START
from cardlimits.warehouse.redaction import hidden_name
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.loads import LoadEntry

BATCH_BYTES, BATCH_FILES = 4_000_000, 16


@dataclass(frozen=True)
class Delivery:
    """A file that is new, has changed or must be read again."""

    load_id: int
    extract: Extract
    read_with: str = ""  # a digest of the settings that it is read with
    once_read_with: str = ""  # the same as formats 1 to 3 worked it out, which depended on the order of their keys
    undated_on: date = FROM_THE_START  # the date of account rows that have none
    named_on: date | None = None  # the date in the name of an accounts file
    other_signs: tuple[SignCount, ...] = ()  # of the feed's other loads
    forgotten_keys: tuple[int, ...] = ()
    earlier: LoadEntry | None = None  # the loaded or withdrawn file of the same name
    is_unusable: bool = False  # the earlier load is damaged, or was read before the feed showed its signs
    withdrawn_members: tuple[str | None, ...] = ()  # the checksums of those withdrawn from the same archive
    is_inspected: bool = False  # so every column is read in full, for the totals of its values


def deliveries_due(state: RunState, extracts: Location, settings: Settings, damaged: Collection[int]) -> list[Delivery]:
    """Compare the extracts with the log of loads. A file that has left stays loaded, so the folder can be archived."""
    entered, last_id = state.loads.entries(), state.loads.last_id()
    forgotten = tuple(state.erasures.entered().account_keys)
    known = {each.file: each for each in entered if each.status != "blocked"}
    profiles = {file: stored_profile(each.profile) for file, each in known.items() if each.status == "loaded"}
    signs = {
        feed: total_signs(
            count for file, each in profiles.items() if known[file].feed == feed for count in each.sign_counts
        )
        for feed in COLUMNS
    }
    present = _with_members(list_files(extracts, settings.files).files, entered)
    names = [*profiles, *(each.full_name for each in present)]
    dates = dates_in_names([name for name in names if name.startswith("accounts/")], settings.date_order)
    earliest = min(dates.values(), default=date.max)
    withdrawn = [each for each in entered if each.status == "withdrawn" and each.member_checksum]
    deliveries: list[Delivery] = []
    for extract in present:
        earlier = known.get(extract.full_name) or known.get(hidden_name(extract.full_name))
        profile = (earlier and profiles.get(earlier.file)) or FileProfile()
        named_on = dates.get(extract.full_name)
        undated_on = named_on if named_on and named_on > earliest else FROM_THE_START  # the first list has always held
        reading_settings = _reading_settings(settings, extract, [undated_on, named_on])
        delivery = Delivery(
            load_id=last_id + len(deliveries) + 1,
            extract=extract,
            read_with=digest(canonical(reading_settings)),
            once_read_with=digest(*reading_settings),
            undated_on=undated_on,
            named_on=named_on,
            other_signs=total_signs(signs[extract.feed], less=profile.sign_counts),
            forgotten_keys=forgotten,
            earlier=earlier,
            is_unusable=profile.has_other_signs(signs_to_turn(signs[extract.feed]))
            or bool(earlier and earlier.load_id in damaged),
            withdrawn_members=tuple(
                each.member_checksum for each in withdrawn if archive_of(each.file) == extract.name
            ),
        )
        if not earlier or earlier.stamp != extract.stamp or needs_reading_again(earlier, delivery):
            deliveries.append(delivery)
    return deliveries


def departed(entered: list[LoadEntry], files: list[Extract]) -> list[LoadEntry]:
    """The loads in use whose files are no longer among the extracts."""
    names = [each.full_name for each in _with_members(files, entered)]
    present = {*names, *map(hidden_name, names)}
    return [each for each in entered if each.status == "loaded" and each.file not in present]


def needs_reading_again(earlier: LoadEntry, delivery: Delivery) -> bool:
    """Whether a file must be read even if its contents are those of its earlier load."""
    has_other_settings = earlier.read_with not in (delivery.read_with, delivery.once_read_with)
    return earlier.status == "loaded" and (has_other_settings or delivery.is_unusable)


def in_batches(deliveries: list[Delivery]) -> list[list[Delivery]]:
    """Group small files, since a task and its database cost as much as reading one, and a remote archive's members."""
    batches: list[list[Delivery]] = []
    for delivery in deliveries:
        last, extract = batches[-1] if batches else [], delivery.extract
        is_full = sum(each.extract.size for each in [*last, delivery]) > BATCH_BYTES or len(last) >= BATCH_FILES
        if not last or (is_full and not (extract.url and extract.path == last[-1].extract.path)):
            batches.append([])
        batches[-1].append(delivery)
    return batches


def reading_progress(batches: list[list[Delivery]], done: int) -> str:
    """How far the first so many batches have got, in files and in bytes."""
    read, due = ([each.extract for batch in some for each in batch] for some in (batches[:done], batches))
    read_mb, due_mb = (sum({each.path: each.size for each in files}.values()) / 1e6 for files in (read, due))
    return f"Read {len(read):,} of {len(due):,} files, and {read_mb:,.0f} of {due_mb:,.0f} MB"


def still_being_written(extracts: Location, files: list[Extract], settings: Settings) -> set[str]:
    """The names of the files, just read, that have not stayed quiet. Waiting works for any user and any mount."""
    if not files:
        return set()
    settle_seconds = settings.settle_seconds
    quiet_at = max(each.written_at for each in files) + settle_seconds
    time.sleep(min(max(quiet_at - time.time(), 0), settle_seconds))  # the mount's clock may be ahead of ours
    stamps = {each.name: each.stamp for each in list_files(extracts, settings.files).files}
    return open_for_writing(files) | {each.name for each in files if stamps.get(each.name) != each.stamp}


def archive_of(file: str) -> str | None:
    """The zip archive that a file is or is in, if any."""
    found = re.match(r"(?i)(.*?\.zip)(/|$)", file)
    return found[1] if found else None


def _with_members(files: list[Extract], known: list[LoadEntry]) -> list[Extract]:
    listed = []
    for extract in files:
        inside = (_known_members(extract, known) or _members(extract)) if extract.name.lower().endswith(".zip") else []
        listed += [replace(extract, member=member) for member in inside] if any(inside) else [extract]
    return listed


def _known_members(archive: Extract, known: list[LoadEntry]) -> list[str]:
    """So that an unchanged archive is not fetched again."""
    same = {entry.file for entry in known if entry.stamp == archive.stamp and archive_of(entry.file) == archive.name}
    return sorted(file[len(archive.name) + 1 :] for file in same)


def _members(archive: Extract) -> list[str]:
    """An archive's only file goes by the archive's name, unless its folders are columns."""
    with opened(archive) as stream:
        inside = members(stream)
    for member in inside:
        refuse_control_characters(f"{archive.name}/{member}")
    return inside if len(inside) > 1 or any("=" in member for member in inside) else []


def _reading_settings(settings: Settings, extract: Extract, dates: list[date | None]) -> list[object]:
    """When these change, the files are read again. Format 1 had nothing but the first two."""
    feed, settings = extract.feed, settings.for_file(extract.feed, extract.full_name)
    names = {"kinds", "negative_purchases", "date_order", "decimal_mark", "encoding", "timezone"}
    parts: list[object] = [settings.columns.get(feed), settings.model_dump(include=names)]
    described = [settings.expressions.get(feed), settings.filters.get(feed), settings.headers.get(feed)]
    if any(described):
        parts.append(described)
    if feed == "accounts":  # so that they are read once more when a release knows more of their columns
        parts += [sorted(COLUMNS[feed]), *dates]
    return parts
