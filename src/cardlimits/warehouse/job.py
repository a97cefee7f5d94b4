"""What every stage is given: where the warehouse is, the settings, and for most an as-of date."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import polars as pl

from cardlimits.config.feeds import FACTS, FEEDS, natural_order
from cardlimits.config.settings import Settings
from cardlimits.warehouse.coverage import Coverage
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import RowFiles
from cardlimits.warehouse.draft import Draft
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.kept import Shelf
from cardlimits.warehouse.loads import STORED_COLUMNS, Load
from cardlimits.warehouse.machine import capacity, worker_count
from cardlimits.warehouse.versions import new_version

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
        """Open a connection to work on. `shared` is for tasks that run side by side.

        Each of those has an instance with its part of the memory and the cores, which is a fifth quicker than sharing.
        """
        room = capacity(self.settings)
        shares = self.workers if shared else 1
        return self.home.connect(room.database_mb // shares, room.cores // shares, is_apart=shared)

    @contextmanager
    def publishing(self, erases: bool = False) -> Iterator[Draft]:
        """Change the published tables, as `new_version` does. The lock must be held."""
        with self.home.run_state() as db, new_version(self.home, db, self.database_mb, erases) as draft:
            yield draft


@dataclass(frozen=True)
class Snapshot(Job):
    """The rows known by the end of one day, cut into shards by ranges of the account key."""

    as_of: date
    run_id: int
    loads: tuple[Load, ...]
    coverage: Coverage
    key_ranges: tuple[tuple[int, int], ...]  # the first and last key of each shard
    folder: Path  # for what the stages make of it, which lasts as long as the run
    lines_file: Path | None  # the rows of lines/line_cards, if there are any
    last_key: int = LAST_KEY  # a lower one leaves accounts out, for a sample

    @property
    def shards(self) -> list[int]:
        """The numbers of the shards."""
        return [shard for shard, (first_key, _) in enumerate(self.key_ranges) if first_key <= self.last_key]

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

    @contextmanager
    def open(self, shard: int) -> Iterator[Database]:
        """Open a connection on which `build` keeps a shard's relations, with the settings bound."""
        with self.connect(shared=True) as db:
            db.shelf, db.parameters = self.shelf(shard), self.settings.bound_values
            yield db

    def shelf(self, shard: int, day: date | None = None) -> Shelf:
        """Where a shard's relations are kept: those of the date, or of a month that ends on another day."""
        return Shelf(self.home.root, self.folder, day or self.as_of, shard)

    def part(self, name: str, shard: int, day: date | None = None) -> Path:
        """The file of one of a shard's outputs."""
        path = self.shelf(shard, day).link(name)
        return path.readlink() if path.is_symlink() else path

    def row_files(self) -> RowFiles:
        """Where the snapshot's rows are, and all that has been kept of its work so far."""
        kept = sorted(path.readlink() for path in self.folder.iterdir() if path.is_symlink())
        return RowFiles(self.load_names, [load.rows_file for load in self.loads], kept)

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

    def supply_line_cards(self, db: Database) -> None:
        """Supply `line_cards`, which is empty if no accounts share a credit line."""
        columns = "account_key ubigint, line_key ubigint, line_id varchar"
        db.parquet("line_cards", [self.lines_file] if self.lines_file else [], columns)

    def key_range(self, shard: int) -> tuple[int, int]:
        """The first and last key of a shard."""
        first_key, last_key = self.key_ranges[shard]
        return first_key, min(last_key, self.last_key)

    def cards_on_lines(self, first_key: int, last_key: int) -> list[int]:
        """The keys of the accounts on those shared credit lines whose own keys are in a range."""
        if not self.lines_file:
            return []
        cards = pl.read_parquet(self.lines_file, glob=False, hive_partitioning=False)
        is_in_range = pl.col("line_key").is_between(pl.lit(first_key, pl.UInt64), pl.lit(last_key, pl.UInt64))
        return cards.filter(is_in_range)["account_key"].to_list()

    def shards_behind(self, shard: int) -> list[int]:
        """The shards that match the accounts of a shard's credit lines. Matching goes by each account's own key."""
        keys = self.cards_on_lines(*self.key_range(shard))
        return sorted({shard} | {bisect(self.key_ranges, (key, LAST_KEY)) - 1 for key in keys})

    def supply_rows(self, db: Database, shard: int, since: date = date.min, until: date = date.max) -> None:
        """Supply what sql/staging reads, from just the files that have any rows between these days."""
        db.execute("set parquet_metadata_cache = true")  # many statements read the same files
        first_key, last_key = self.key_range(shard)
        db.parameters |= asdict(self.coverage) | {"first_key": first_key, "last_key": last_key}
        loads = [load for load in self.loads if min(load.days) <= until and max(load.days) >= since]
        supply_loads(db, loads, min(self.as_of, until), self.settings.timezone)
        db.lookup("response_codes", "response_code varchar, outcome varchar", self.settings.response_outcomes.items())


def supply_loads(db: Database, loads: Sequence[Load], as_of: date, zone: str) -> None:
    """Supply the stored rows of each feed, their duplicates and the names of their files."""
    db.parameters |= {"as_of": as_of, "zone": zone, "facts": list(FACTS)}
    for feed in FEEDS:  # of the columns that are read, earlier formats lacked only some of accounts
        files = [load.rows_file for load in loads if load.feed == feed]
        db.parquet(f"stored_{feed}", files, STORED_COLUMNS, may_differ=feed == "accounts")
    lists = [load.duplicates_file for load in loads if load.duplicates_file and load.feed != "accounts"]
    db.parquet("duplicates", lists, "row_id bigint")
    supply_load_names(db, {load.load_id: load.file for load in loads if load.feed == "accounts"})


def supply_load_names(db: Database, names: dict[int, str]) -> None:
    """Supply `load_names`: each load's file, and its place in the order of their names."""
    ordered = sorted(names, key=lambda load_id: natural_order(names[load_id]))
    rows = [(load_id, names[load_id], place) for place, load_id in enumerate(ordered)]
    db.lookup("load_names", "load_id bigint, file varchar, name_order bigint", rows)
