"""A run in progress, and entering it in the log of runs however it ends."""

import json
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from importlib.metadata import version

import duckdb

from cardlimits.config.settings import Settings
from cardlimits.console import warn, warnings_collected
from cardlimits.errors import InputError, whole_message
from cardlimits.warehouse.home import Home, now
from cardlimits.warehouse.results import has_results
from cardlimits.warehouse.run_state.runs import RunEntry

VERSION = version("cardlimits")


@dataclass
class Run:
    """A run in progress, which the stages fill in."""

    run_id: int
    command: str
    settings: Settings
    as_of: date | None = None
    input_hash: str | None = None
    status: str = "running"
    message: str | None = None
    recommendations_changed: int | None = None  # if it restated its date
    is_last: bool = True  # of its command; a backfill has one for each date
    has_checked_files: bool = False
    started_at: datetime = field(default_factory=now)
    timings: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def entry(self) -> RunEntry:
        """The run as a row of the table `runs`, as it stands now."""
        return RunEntry(
            run_id=self.run_id,
            command=self.command,
            as_of=self.as_of,
            status=self.status,
            message=self.message,
            started_at=self.started_at,
            seconds=round((now() - self.started_at).total_seconds(), 2),
            timings=json.dumps(self.timings),
            settings=self.settings.model_dump_json(),
            input_hash=self.input_hash,
            version=VERSION,
            warnings="\n\n".join(each.replace("\n\n", "\n") for each in self.warnings) or None,
            recommendations_changed=self.recommendations_changed,
        )


_current_run: ContextVar[Run | None] = ContextVar("current_run", default=None)


@contextmanager
def timed(stage: str) -> Iterator[None]:
    """Add the time that this takes to the stage's, in the run that is being recorded."""
    start = time.monotonic()
    yield
    if run := _current_run.get():
        run.timings[stage] = round(run.timings.get(stage, 0) + time.monotonic() - start, 2)


@contextmanager
def recorded(home: Home, command: str, settings: Settings) -> Iterator[Run]:
    """Enter a run in the run state when it starts, and again with how it ended. The lock must be held."""
    with home.editing() as state:
        run = Run(state.runs.last_id() + 1, command, settings)
        state.runs.enter(run.entry())
        state.runs.enter_place(run.run_id, socket.gethostname(), str(home.root))
    earlier = _current_run.set(run)
    try:
        with warnings_collected() as run.warnings:
            yield run
    except BaseException as error:
        has_published = run.status == "published"
        run.status, run.message = _status_after(error), whole_message(error)
        # On a full disk, the next run marks this one interrupted.
        with suppress(OSError, duckdb.Error), home.editing() as state:
            state.runs.enter(run.entry(), failed_after_publishing=has_published)
        raise
    finally:
        _current_run.reset(earlier)
    with home.editing() as state:
        state.runs.enter(run.entry())


def close_dead_runs(home: Home, run_id: int) -> None:
    """Mark every other run that is still entered as running as interrupted. This run holds the lock, so they died."""
    with home.editing() as state:
        dead = [entry for entry in state.runs.running() if entry.run_id != run_id]
        for entry in dead:
            state.runs.enter(_ending_of(home, entry))
    for entry in dead:
        warn(f"Run {entry.run_id}, from {entry.started_at:%F %T} UTC, never ended: it was killed, or lost its machine.")


def _status_after(error: BaseException) -> str:
    if isinstance(error, InputError):
        return "blocked"
    return "failed" if isinstance(error, Exception) else "interrupted"


def _ending_of(home: Home, dead: RunEntry) -> RunEntry:
    """A run that died after the swap did publish, and its published row says so."""
    with home.reading() as db:
        if has_results(db):
            for published in db.rows(
                RunEntry, "from results.runs where run_id = $id and status != 'running'", id=dead.run_id
            ):
                return published
    return replace(dead, status="interrupted")
