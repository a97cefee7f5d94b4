"""What every stage is given: where the warehouse is, the settings, and for most an as-of date."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from cardlimits.config.feeds import FEEDS, natural_order
from cardlimits.config.settings import Settings
from cardlimits.warehouse.coverage import Coverage
from cardlimits.warehouse.database import Database, connect, sql_text
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.loads import STORED_COLUMNS, Load
from cardlimits.warehouse.machine import capacity, worker_count

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Job:
    home: Home
    settings: Settings

    @property
    def workers(self) -> int:
        return worker_count(self.settings)

    @property
    def database_mb(self) -> int:
        return capacity(self.settings).database_mb

    def reading(self, results: bool = False) -> AbstractContextManager[Database]:
        """As `Home.reading`, for work on whole tables, which must stay within memory_limit_mb."""
        return self.home.reading(results, self.database_mb)

    def connect(self, shared: bool = False) -> AbstractContextManager[Database]:
        """`shared` takes one worker's part of the memory and the cores."""
        room, parts = capacity(self.settings), self.workers if shared else 1
        return connect(self.home.scratch, room.database_mb // parts, room.cores // parts)


@dataclass(frozen=True)
class Snapshot(Job):
    """The rows known by the end of one day, cut into shards by ranges of the account key."""

    as_of: date
    run_id: int
    loads: tuple[Load, ...]
    coverage: Coverage
    shard_count: int
    folder: Path  # for what the stages make of it

    @property
    def shards(self) -> list[int]:
        return list(range(self.shard_count))

    @property
    def load_names(self) -> dict[int, str]:
        return {load.load_id: load.file for load in self.loads}

    @property
    def latest_lists(self) -> list[int]:
        """The accounts files of the latest date, of which there are several if a list comes in parts."""
        dated = {
            load: max(day for day in load.days if day <= self.as_of) for load in self.loads if load.feed == "accounts"
        }
        latest = max(dated.values(), default=None)
        return [load.load_id for load, day in dated.items() if day == latest]

    @property
    def first_day(self) -> date:
        return self.as_of - timedelta(self.settings.lookback_days - 1)

    @property
    def year_start(self) -> date:
        """Payments, interest and the highest balance are judged over a year, or the look-back if that is longer."""
        return min(self.first_day, self.as_of - timedelta(364))

    def days_before_end(self, days: int) -> datetime:
        """The local midnight that many days before the as-of date ends."""
        return datetime.combine(self.as_of + timedelta(1 - days), time.min)

    def part(self, name: str, shard: int) -> Path:
        return self.folder / f"{name}-{shard}.parquet"

    def table(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"

    def save(self, name: str, shard: int, rows: "pl.DataFrame") -> None:
        with replacing(self.part(name, shard)) as draft:
            rows.write_parquet(draft)

    def read(self, name: str, shard: int) -> "pl.DataFrame":
        import polars as pl

        return pl.read_parquet(self.part(name, shard), glob=False, hive_partitioning=False)

    def view_parts(self, db: Database, *names: str) -> None:
        """Each named output of the shards, as one view of the whole portfolio."""
        for name in names:
            db.parquet(name, [self.part(name, shard) for shard in self.shards])

    @contextmanager
    def open_shard(self, shard: int) -> Iterator[Database]:
        with self.connect(shared=self.shard_count > 1) as db:
            db.execute(sql_text("macros/cards"))
            db.lookup("response_codes", "response_code varchar, outcome varchar", self.settings.response_outcomes)
            width = 2**64 // self.shard_count
            keys = {"first_key": shard * width, "last_key": (shard + 1) * width - 1}
            view_load_names(db, self.load_names)
            self.view_rows(db)
            for name in (
                "staging/authorisations",
                "staging/postings",
                "staging/pending_postings",
                "staging/account_rows",
            ):
                db.view(name, as_of=self.as_of, marks_pending=self.coverage.marks_pending, **keys)
            yield db

    def view_rows(self, db: Database, since: date = date.min, until: date = date.max) -> None:
        """Point the staging views at just the files with rows between these days."""
        loads = [load for load in self.loads if min(load.days) <= until and max(load.days) >= since]
        for feed in FEEDS:  # of the columns that are read, format 1 lacked only some of accounts
            db.parquet(
                f"stored_{feed}",
                [load.rows_file for load in loads if load.feed == feed],
                STORED_COLUMNS,
                may_differ=feed == "accounts",
            )
        db.parquet("duplicates", [load.duplicates_file for load in loads if load.duplicates_file], "row_id bigint")


def view_load_names(db: Database, names: dict[int, str]) -> None:
    db.lookup("load_files", "load_id bigint, file varchar", names)
    ordered = sorted(names, key=lambda load_id: natural_order(names[load_id]))
    db.define(
        "load_names",
        "select *, list_position($ordered::bigint[], load_id) as name_order from load_files",
        ordered=ordered,
    )
