"""What a reader is given, and what comes of it."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from cardlimits.config.feeds import Feed
from cardlimits.ingest.formats.header import Header
from cardlimits.ingest.signs import SignCount
from cardlimits.warehouse.loads import FROM_THE_START, DayCount, FileProfile


@dataclass(frozen=True)
class Source:
    """A file to read, and what must be known of the rest of its feed."""

    path: Path
    feed: Feed
    name: str  # as in `loads`
    member: str | None = None  # of a zip archive
    undated_on: date = FROM_THE_START  # the date of account rows that have none
    other_signs: tuple[SignCount, ...] = ()
    forgotten_keys: tuple[int, ...] = ()


def row_parameters(source: Source, header: Header, load_id: int, zone: str, turned: set[str]) -> dict[str, Any]:
    """What both ordinary_rows.sql and typed_rows.sql take, and must take alike to give the same rows."""
    return {
        "feed": source.feed,
        "load_id": load_id,
        "zone": zone,
        "has_posting_dates": header.has("posted"),
        "turned_kinds": sorted(turned),
        "forgotten_keys": source.forgotten_keys,
    }


@dataclass
class Reading:
    """What came of reading a file. With a `refusal`, none of its rows may be used."""

    rows_read: int = 0
    rows_rejected: int = 0
    rows_filtered: int = 0
    lines_skipped: int = 0
    days: list[date] = field(default_factory=list)
    day_counts: list[DayCount] = field(default_factory=list)
    repeats_ids: bool = False
    has_pending: bool = False
    findings: FileProfile = field(default_factory=FileProfile)
    notes: list[str] = field(default_factory=list)
    refusal: str | None = None
