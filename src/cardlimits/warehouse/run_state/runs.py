"""The log of runs and their checks. Prefect's embedded server does not keep its history."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from cardlimits.config.feeds import Feed
from cardlimits.warehouse.run_state.tables import Tables

FAILED = ("blocked", "failed", "interrupted")  # statuses of a run
REFRESH_COMMANDS = ("refresh", "backfill")
REFRESHES = f"command in {REFRESH_COMMANDS}"

RunKey = tuple[int, datetime]  # its id and its start, which together tell it from any other warehouse's


@dataclass(frozen=True)
class RunEntry:
    """A row of the table `runs`."""

    run_id: int
    command: str
    as_of: date | None
    status: str
    message: str | None
    started_at: datetime
    seconds: float
    timings: str
    settings: str
    input_hash: str | None
    version: str
    warnings: str | None
    recommendations_changed: int | None

    @property
    def is_refresh(self) -> bool:
        """Whether it is a refresh or a backfill."""
        return self.command in REFRESH_COMMANDS


@dataclass(frozen=True)
class Check:
    """A row of the table `checks`."""

    run_id: int
    as_of: date | None
    suite: str
    expectation: str
    severity: str
    outcome: str
    failing_rows: int
    message: str | None


class RunLog(Tables):
    """The runs, where they took place, their settings and their checks."""

    def entries(self) -> list[RunEntry]:
        """All of the runs, latest first."""
        return self._read("from run_state.runs order by run_id desc", RunEntry)

    def running(self) -> list[RunEntry]:
        """The runs that have not entered how they ended."""
        return self._read("from run_state.runs where status = 'running' order by run_id", RunEntry)

    def last_refresh(self) -> RunEntry:
        """The last refresh or backfill."""
        [last] = self._read(f"from run_state.runs where {REFRESHES} order by run_id desc limit 1", RunEntry)
        return last

    def last_id(self) -> int:
        """The number of the latest run."""
        return self._value("select coalesce(max(run_id), 0) from run_state.runs")

    def keys(self) -> set[RunKey]:
        """The key of each run."""
        return set(self._read("select run_id, started_at from run_state.runs"))

    def that_published(self) -> set[int]:
        """The runs that are known to have published results."""
        ended_well = "select run_id from run_state.runs where status = 'published'"
        return set(self._column(f"from run_state.failed_after_publishing union {ended_well}"))

    def enter(self, entry: RunEntry, failed_after_publishing: bool = False) -> None:
        """Enter a run, in place of its earlier entry."""
        self._change("delete from run_state.runs where run_id = $id", id=entry.run_id)
        self._insert("runs", [entry])
        if failed_after_publishing:
            self._change("insert into run_state.failed_after_publishing values ($id)", id=entry.run_id)

    def place_of(self, run_id: int) -> tuple[str, str] | None:
        """The host and the path of the warehouse at a run. Earlier formats did not record them."""
        places = self._read("from run_state.places order by first_run_id desc")
        return next(((host, path) for first_run_id, host, path in places if first_run_id <= run_id), None)

    def enter_place(self, run_id: int, host: str, path: str) -> None:
        """Enter where a run takes place, unless the run before was there too."""
        if self.place_of(run_id) != (host, path):
            self._change("insert into run_state.places values ($id, $host, $path)", id=run_id, host=host, path=path)

    def max_lag_days(self) -> dict[Feed, int]:
        """The setting max_lag_days, as the last refresh or backfill had it."""
        statement = f"select arg_max_null(settings -> 'max_lag_days', run_id) from run_state.runs where {REFRESHES}"
        return dict(json.loads(self._value(statement) or "{}"))

    def local_dates(self) -> int | None:
        """The setting local_dates, as the last refresh or backfill had it, unless a later command was given one."""
        return self._value(
            "select arg_max_null((settings ->> 'local_dates')::int, run_id) from run_state.runs "
            f"where {REFRESHES} or (settings ->> 'local_dates') is not null"
        )

    def destinations(self) -> list[str]:
        """Each publish_to that a run has had, the latest last, without its password."""
        statement = "select settings ->> 'publish_to' as url from run_state.runs group by url order by max(run_id)"
        return list(filter(None, self._column(statement)))

    def reading_settings(self) -> str | None:
        """The settings, as JSON, of the last run that read the extracts."""
        return self._value(
            "select arg_max(settings, run_id) from run_state.runs "
            "where started_at <= (select max(loaded_at) from run_state.loads where status = 'loaded') "
            f"or ({REFRESHES} and status in ('loaded', 'published', 'unchanged'))"
        )

    def checks_of(self, run_id: int) -> list[Check]:
        """A run's checks."""
        return self._read("from run_state.checks where run_id = $id", Check, id=run_id)

    def failed_checks(self, since: int, count: int) -> list[Check]:
        """The last few that failed, from a run on, latest first."""
        statement = "from run_state.checks where outcome = 'failed' and run_id >= $id order by run_id desc limit $count"
        return self._read(statement, Check, id=since, count=count)

    def enter_checks(self, run_id: int, checks: Sequence[Check]) -> None:
        """Enter a run's checks, in place of any that it has of the same suites."""
        statement = "delete from run_state.checks where run_id = $id and list_contains($suites, suite)"
        self._change(statement, id=run_id, suites=[check.suite for check in checks])
        self._insert("checks", checks)
