"""The log of loads: which deliveries are in use, and what was found in them."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal


@dataclass(frozen=True)
class LoadEntry:
    """A row of the run state's table `loads`."""

    load_id: int
    file: str
    feed: str
    status: str
    sha256: str
    stamp: str  # of the file, to tell that it is unchanged without hashing it
    read_with: str  # a digest of the settings that it was read with
    loaded_at: datetime
    rows_read: int
    rows_rejected: int
    days: list[date]
    repeats_ids: bool
    has_pending: bool
    note: str | None
    rows_filtered: int
    lines_skipped: int
    arrival: int  # the id of the load that first read these bytes
    profile: str  # a FileProfile, as JSON
    rows_file: str  # its name in loads/, or "none" if it was refused before any row was read
    member_checksum: str | None = None  # for a member of a zip archive, whose sha256 is the whole archive's
    rows_duplicate: int = 0
    duplicates_file: str | None = None  # the name of the list of them, which earlier formats did not record
    compared_with: list[int] | None = None  # the earlier loads searched for duplicates; None until that is done
    superseded: str | None = None  # under replace_by_id, a digest of its rows that later ones replace
    conflict: str | None = None  # its rows that have the id of a different row, in words
    renumbering: str | None = None  # its rows that an earlier load has under other ids, in words
    has_left: bool = False  # the file was not among the extracts at the last look
    rewording: str | None = None  # the same under other descriptions
    merging: str | None = None  # its duplicates by id that have another description, in words


@dataclass(frozen=True)
class DayCount:
    """A row of the run state's table `load_days`."""

    load_id: int
    known_on: date
    row_count: int
    net_amount: Decimal | None
    pending_rows: int
    pending_amount: Decimal
    purchases: int
    refunds: int
    payments: int
    interest_charges: int
    credits: Decimal
    checksum: Decimal
