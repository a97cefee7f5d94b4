"""The log of loads: which deliveries are in use, and what was found in them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from cardlimits.warehouse.run_state.tables import Tables


@dataclass(frozen=True)
class LoadEntry:
    """A row of the run state's table `loads`, without the long lists that `LoadLog.comparisons` gives."""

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
    duplicates_file: str | None = None  # the name of the list of them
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


class LoadLog(Tables):
    """The loads, the counts of their days, and the files that belong to no feed."""

    def entries(self, *statuses: str) -> list[LoadEntry]:
        """The loads that have not been replaced, or just those with one of these statuses, oldest first."""
        statement = "select * exclude (compared_with) from run_state.loads where status != 'replaced' order by load_id"
        return [each for each in self._read(statement, LoadEntry) if each.status in statuses or not statuses]

    def live(self) -> list[LoadEntry]:
        """The loads that are in use, oldest first."""
        return self.entries("loaded")

    def last_id(self) -> int:
        """The highest number that a load has had."""
        return self._value("select coalesce(max(load_id), 0) from run_state.loads")

    def files(self, load_ids: Sequence[int]) -> list[tuple[str, str, str]]:
        """The name, SHA-256 and status of each of these loads' files, even if it has been replaced."""
        return self._read(
            "select file, sha256, coalesce(status, 'replaced') "
            "from (from run_state.loads union all by name from run_state.replaced_loads) "
            "where load_id in (select unnest($ids::bigint[])) order by file",
            ids=load_ids,
        )

    def enter(self, entries: Sequence[LoadEntry], day_counts: Sequence[DayCount], replaced: Collection[int]) -> None:
        """Enter new loads, and strike out those that they replace."""
        self.update(replaced, status="replaced")
        self._insert("loads", entries)
        self._insert("load_days", day_counts)
        # The newest entry stays even so, as it holds the count of loads.
        struck = "run_state.loads where status = 'replaced' and load_id < (select max(load_id) from run_state.loads)"
        self._change(f"insert into run_state.replaced_loads select load_id, file, sha256 from {struck}")
        self._change(f"delete from {struck}")

    def update(self, load_ids: Collection[int], **columns: Any) -> None:
        """Give some columns of these loads new values."""
        if load_ids:
            settings = ", ".join(f"{name} = ${name}" for name in columns)
            statement = f"update run_state.loads set {settings} where list_contains($ids, load_id)"
            self._change(statement, ids=list(load_ids), **columns)

    def unsearched(self) -> set[int]:
        """The loads that have yet to be searched for duplicates."""
        return set(self._column("select load_id from run_state.loads where compared_with is null"))

    def comparisons(self, load_ids: Sequence[int]) -> dict[int, list[int] | None]:
        """The earlier loads that each of these was searched against, or None if it has yet to be.

        They are not remembered, since files that share their days have lists as long as the square of their number.
        """
        statement = "select load_id, compared_with from run_state.loads where load_id in (select unnest($ids))"
        return dict(self.db.execute(statement, ids=load_ids)) if load_ids else {}

    def enter_comparisons(self, compared: Mapping[int, list[int]]) -> None:
        """Enter the earlier loads that each of these was searched against."""
        if compared:
            self.db.lookup("compared", "load_id bigint, load_ids bigint[]", compared.items())
            self._change(
                "update run_state.loads set compared_with = load_ids from compared "
                "where loads.load_id = compared.load_id"
            )

    def enter_days(self, load_id: int, day_counts: Sequence[DayCount]) -> None:
        """Enter the counts of a load's days, in place of its earlier ones."""
        self._change("delete from run_state.load_days where load_id = $id", id=load_id)
        self._insert("load_days", day_counts)

    def drop_unused_days(self) -> None:
        """Drop the counts of the loads that are out of use."""
        in_use = "select load_id from run_state.loads where status = 'loaded'"
        self._change(f"delete from run_state.load_days where load_id not in ({in_use})")

    def checksum_method(self) -> str | None:
        """How the days' checksums were worked out. Earlier formats did not record it."""
        return self._value("select checksum_method from run_state.format")

    def enter_checksum_method(self, method: str) -> None:
        """Note how the days' checksums are now worked out."""
        self._change("update run_state.format set checksum_method = $method", method=method)

    def equal_hashes(self) -> set[tuple[str, str]]:
        """Each input_hash that was published under an earlier method, with the one that stands for the same rows."""
        return set(self._read("from run_state.equal_hashes"))

    def enter_equal_hashes(self, pairs: set[tuple[str, str]]) -> None:
        """Replace the pairs of hashes that stand for the same rows."""
        self.db.lookup("equal", "published varchar, now varchar", pairs)
        self._change("delete from run_state.equal_hashes; insert into run_state.equal_hashes from equal")

    def strays(self) -> set[str]:
        """The digests of the names among the extracts that the user has been told belong to no feed."""
        return set(self._column("from run_state.strays"))

    def enter_strays(self, digests: Sequence[str]) -> None:
        """Enter more names that the user has been told belong to no feed."""
        self._change("insert into run_state.strays select unnest($digests)", digests=digests)
