"""The ledger of runs. It is kept here because Prefect's embedded server does not keep its history."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from importlib.metadata import version
from typing import Any

import duckdb

from cardlimits.errors import InputError, masked
from cardlimits.settings import Settings
from cardlimits.warehouse.editions import has_results
from cardlimits.warehouse.home import Home, now

VERSION = version("cardlimits")


@dataclass
class Run:
    run_id: int
    command: str
    settings: Settings
    as_of: date | None = None
    input_hash: str | None = None
    status: str = "running"
    message: str | None = None
    started_at: datetime = field(default_factory=now)
    timings: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        start = time.monotonic()
        yield
        self.timings[step] = round(self.timings.get(step, 0) + time.monotonic() - start, 2)

    def row(self) -> dict[str, Any]:
        return vars(self) | {
            "settings": self.settings.model_dump_json(),
            "timings": json.dumps(self.timings),
            "seconds": round((now() - self.started_at).total_seconds(), 2),
            "version": VERSION,
        }


@contextmanager
def recorded(home: Home, command: str, settings: Settings) -> Iterator[Run]:
    """For the holder of the lock, so any run still marked as running has died."""
    with home.reading() as db:
        run = Run(db.execute("select coalesce(max(run_id), 0) + 1 from ledger.runs")[0][0], command, settings)
        dead = db.select("from ledger.runs where status = 'running'").to_dicts()
        # One that died after the swap did publish, and its published row says so.
        done = (
            db.select("from results.runs where run_id = $id", id=run.run_id - 1).to_dicts() if has_results(db) else []
        )
    _save(home, [*(done or [row | {"status": "interrupted"} for row in dead]), run.row()])
    try:
        yield run
    except BaseException as error:
        kinds = {InputError: "blocked", Exception: "failed", BaseException: "interrupted"}
        run.status = next(status for kind, status in kinds.items() if isinstance(error, kind))
        run.message = masked(str(error))
        with suppress(OSError, duckdb.Error):  # on a full disk, the next run marks this one interrupted
            _save(home, [run.row()])
        raise
    _save(home, [run.row()])


def _save(home: Home, rows: list[dict[str, Any]]) -> None:
    with home.editing() as db:
        db.execute("delete from ledger.runs where list_contains($ids, run_id)", ids=[row["run_id"] for row in rows])
        db.insert("ledger.runs", rows)
