"""What every stage is given: where the warehouse is, the settings, and for most an as-of date."""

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
LINE_COLUMNS = "account_key ubigint, account_id varchar, line_key ubigint, line_id varchar"
PORTFOLIO = -1  # in place of a shard's number, for what is made from all of them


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
        """The memory that DuckDB may use, outside the tasks that run side by side."""
        return capacity(self.settings).portfolio_mb

    def writing(self, command: str) -> AbstractContextManager[None]:
        """Hold the lock as `Home.writing` does, and work within memory_limit_mb."""
        return self.home.writing(command, self.database_mb, capacity(self.settings).cores)

    def reading(self, results: bool = False) -> AbstractContextManager[Database]:
        """Open the warehouse as `Home.reading` does, for work on whole tables within memory_limit_mb."""
        return self.home.reading(results, self.database_mb)

    def connect(self) -> AbstractContextManager[Database]:
        """Open a connection to work on, with all of the cores."""
        return self.home.connect(self.database_mb, capacity(self.settings).cores)

    def connect_as_worker(self, is_alone: bool = False) -> AbstractContextManager[Database]:
        """Open a connection for one of the tasks that run side by side, with its part of the cores.

        It has an instance with its part of the memory, which is a fifth quicker than sharing. One that `is_alone` uses
        the run's instance, with its threads, unless that has less memory.
        """
        room = capacity(self.settings)
        memory_mb = room.database_mb // self.workers
        is_apart = not is_alone or memory_mb > self.database_mb
        return self.home.connect(memory_mb, room.cores // self.workers, is_apart)

    @contextmanager
    def publishing(self, erases: bool = False) -> Iterator[Draft]:
        """Change the published tables, as `new_version` does. The lock must be held."""
        with self.home.run_state() as state, new_version(self.home, state.db, self.database_mb, erases) as draft:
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
    last_key: int = LAST_KEY  # a lower one leaves accounts out, for a sample
    is_hindsight: bool = False  # so that all of its postings can be replayed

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
        with self.connect() if shard == PORTFOLIO else self.connect_as_worker(len(self.shards) == 1) as db:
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

    def supply_lines(self, db: Database, *set_apart: str) -> None:
        """Supply `line_members`, `line_cards` and any rows `set_apart` for lines. With no such line, all are empty."""
        for name in ("line_members", "line_cards", *set_apart):
            if (file := self.part(name, PORTFOLIO)).exists():
                db.parquet(name, [file])
            else:
                db.parquet(name, [], "account_key ubigint" if name in set_apart else LINE_COLUMNS)

    def key_range(self, shard: int) -> tuple[int, int]:
        """The first and last key of a shard."""
        first_key, last_key = self.key_ranges[shard]
        return first_key, min(last_key, self.last_key)

    def supply_rows(self, db: Database, shards: list[int], loads: Sequence[Load], until: date = date.max) -> None:
        """Supply what sql/staging reads for some neighbouring shards, from just these loads."""
        db.execute("set parquet_metadata_cache = true")  # many statements read the same files
        (first_key, _), (_, last_key) = self.key_range(shards[0]), self.key_range(shards[-1])
        db.parameters |= asdict(self.coverage) | {"first_key": first_key, "last_key": last_key}
        supply_loads(db, loads, min(self.as_of, until), self.settings.timezone)
        db.lookup("response_codes", "response_code varchar, outcome varchar", self.settings.response_outcomes.items())


def supply_loads(db: Database, loads: Sequence[Load], as_of: date, zone: str) -> None:
    """Supply the stored rows of each feed, their duplicates and the names of their files."""
    db.parameters |= {"as_of": as_of, "zone": zone, "facts": list(FACTS)}
    for feed in FEEDS:  # of the columns that are read, earlier formats lacked only some of accounts
        files = [load.rows_file for load in loads if load.feed == feed]
        db.parquet(f"stored_{feed}", files, STORED_COLUMNS, may_differ=feed == "accounts")
    lists = [load.duplicates_file for load in loads if load.duplicates_file and load.feed != "accounts"]
    db.parquet("duplicates", lists, "row_id bigint", may_differ=False)
    supply_load_names(db, {load.load_id: load.file for load in loads if load.feed == "accounts"})


def supply_load_names(db: Database, names: dict[int, str]) -> None:
    """Supply `load_names`: each load's file, and its place in the order of their names."""
    ordered = sorted(names, key=lambda load_id: natural_order(names[load_id]))
    rows = [(load_id, names[load_id], place) for place, load_id in enumerate(ordered)]
    db.lookup("load_names", "load_id bigint, file varchar, name_order bigint", rows)
