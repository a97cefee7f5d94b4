"""What every stage is given: where the warehouse is, the settings, and for most an as-of date."""

from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import polars as pl

from cardlimits.config.feeds import FEEDS, natural_order
from cardlimits.config.settings import Settings
from cardlimits.warehouse.coverage import Coverage
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.loads import STORED_COLUMNS, Load
from cardlimits.warehouse.machine import capacity, worker_count

PEAK_DAYS = 457  # fifteen months, so that a yearly event counts even if it comes three months late
LAST_KEY = 2**64 - 1


@dataclass(frozen=True)
class Job:
    """A warehouse and the settings to work on it with."""

    home: Home
    settings: Settings

    @property
    def workers(self) -> int:
        """How many files or shards to work on at once."""
        return worker_count(self.settings)

    @property
    def database_mb(self) -> int:
        """The memory that DuckDB may use."""
        return capacity(self.settings).database_mb

    def writing(self, command: str) -> AbstractContextManager[None]:
        """Hold the lock as `Home.writing` does, and work within memory_limit_mb."""
        return self.home.writing(command, self.database_mb, capacity(self.settings).cores)

    def reading(self, results: bool = False) -> AbstractContextManager[Database]:
        """Open the warehouse as `Home.reading` does, for work on whole tables within memory_limit_mb."""
        return self.home.reading(results, self.database_mb)

    def connect(self, shared: bool = False) -> AbstractContextManager[Database]:
        """Open a connection to work on. On a cluster, `shared` takes one task's part of the memory and the cores."""
        room, parts = capacity(self.settings), self.workers if shared else 1
        return self.home.connect(room.database_mb // parts, room.cores // parts)


@dataclass(frozen=True)
class Snapshot(Job):
    """The rows known by the end of one day, cut into shards by ranges of the account key."""

    as_of: date
    run_id: int
    loads: tuple[Load, ...]
    coverage: Coverage
    shard_count: int
    folder: Path  # for what the stages make of it
    lines_file: Path | None  # the rows of plan/line_members, if there are any
    last_key: int = LAST_KEY  # a lower one leaves accounts out, for a sample

    @property
    def shards(self) -> list[int]:
        """The numbers of the shards."""
        return list(range((self.last_key * self.shard_count >> 64) + 1))

    @property
    def load_names(self) -> dict[int, str]:
        """The file of each load, by its id."""
        return {load.load_id: load.file for load in self.loads}

    @property
    def first_day(self) -> date:
        """The first day of the look-back."""
        return self.as_of - timedelta(self.settings.lookback_days - 1)

    @property
    def year_start(self) -> date:
        """The first day on which payments and interest are judged.

        That is a year ago, or the start of the look-back if it is longer.
        """
        return min(self.first_day, self.as_of - timedelta(364))

    @property
    def peak_start(self) -> date:
        """The first day on which the highest balance is sought."""
        return min(self.first_day, self.as_of - timedelta(PEAK_DAYS - 1))

    def days_before_end(self, days: int) -> datetime:
        """The local midnight that many days before the as-of date ends."""
        return datetime.combine(self.as_of + timedelta(1 - days), time.min)

    def part(self, name: str, shard: int) -> Path:
        """The file of one of a shard's outputs."""
        return self.folder / f"{name}-{shard}.parquet"

    def table(self, name: str) -> Path:
        """The file of a table for the whole portfolio."""
        return self.folder / f"{name}.parquet"

    def save(self, name: str, shard: int, rows: pl.DataFrame) -> None:
        """Keep one of a shard's outputs."""
        with replacing(self.part(name, shard)) as draft:
            rows.write_parquet(draft)

    def read(self, name: str, shard: int) -> pl.DataFrame:
        """Read one of a shard's outputs."""
        return pl.read_parquet(self.part(name, shard), glob=False, hive_partitioning=False)

    def supply_parts(self, db: Database, *names: str) -> None:
        """Supply each named output of the shards, as one relation for the whole portfolio."""
        for name in names:
            db.parquet(name, [self.part(name, shard) for shard in self.shards])

    def supply_line_members(self, db: Database) -> None:
        """Supply `line_members`, which is empty if no accounts share a credit line. It lists all of a line's."""
        columns = "account_key ubigint, line_key ubigint, line_id varchar"
        db.parquet("renamed_members", [self.lines_file] if self.lines_file else [], columns)
        db.build("plan/whole_lines", "line_members")

    def key_range(self, shard: int) -> tuple[int, int]:
        """The first and last key of a shard."""
        width = 2**64 // self.shard_count
        return shard * width, min((shard + 1) * width - 1, self.last_key)

    def shards_behind(self, shard: int) -> list[int]:
        """The shards that match the accounts of a shard's credit lines. Matching goes by each account's own key."""
        if not self.lines_file:
            return [shard]
        members = pl.read_parquet(
            self.lines_file, columns=["account_key", "line_key"], glob=False, hive_partitioning=False
        )
        first, last = (pl.lit(key, pl.UInt64) for key in self.key_range(shard))
        keys = members.filter(pl.col("line_key").is_between(first, last))["account_key"]
        return sorted({shard} | {key * self.shard_count >> 64 for key in keys})

    def supply_rows(self, db: Database, shard: int, since: date = date.min, until: date = date.max) -> None:
        """Supply what sql/staging reads: a shard's rows, from just the files that have any between these days."""
        first_key, last_key = self.key_range(shard)
        db.parameters |= asdict(self.coverage) | {
            "as_of": self.as_of,
            "zone": self.settings.timezone,
            "first_key": first_key,
            "last_key": last_key,
        }
        loads = [load for load in self.loads if min(load.days) <= until and max(load.days) >= since]
        for feed in FEEDS:  # of the columns that are read, earlier formats lacked only some of accounts
            files = [load.rows_file for load in loads if load.feed == feed]
            db.parquet(f"stored_{feed}", files, STORED_COLUMNS, may_differ=feed == "accounts")
        db.parquet("duplicates", [load.duplicates_file for load in loads if load.duplicates_file], "row_id bigint")
        db.lookup("response_codes", "response_code varchar, outcome varchar", self.settings.response_outcomes)


def supply_load_names(db: Database, names: dict[int, str]) -> None:
    """Supply `load_names`: each load's file, and its place in the order of their names."""
    ordered = sorted(names, key=lambda load_id: natural_order(names[load_id]))
    rows = [(load_id, names[load_id], place) for place, load_id in enumerate(ordered)]
    db.frame(
        "load_names", pl.DataFrame(rows, {"load_id": pl.Int64, "file": pl.String, "name_order": pl.Int64}, orient="row")
    )
