"""The `status` command: for people, and as JSON for monitors."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from cardlimits.config.feeds import Feed
from cardlimits.config.time_zones import today_in
from cardlimits.console import tabulate
from cardlimits.errors import BusyError
from cardlimits.report.display import whole
from cardlimits.warehouse.batches import unwritten_batch
from cardlimits.warehouse.checksums import damage_found
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import decision_on
from cardlimits.warehouse.feeds import FeedLag, loaded_feeds
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.loads import damaged_rows
from cardlimits.warehouse.recovery import damaged_results
from cardlimits.warehouse.results import PublishedDate, published_dates
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.runs import FAILED, Check, RunEntry
from cardlimits.warehouse.state_file import copy_run_state

RECENT = 12
COUNTS = ("rows_read", "rows_loaded", "rows_duplicate", "rows_rejected", "rows_filtered")


@dataclass(frozen=True)
class FileCounts:
    """One file's status and counts of rows."""

    load_id: int
    file: str
    status: str
    rows_read: int
    rows_loaded: int
    rows_duplicate: int
    rows_rejected: int
    rows_filtered: int


@dataclass(frozen=True)
class Status:
    """The state of a warehouse, as `cardlimits status` shows it."""

    today: date
    damage: list[str]  # in words
    dates: list[PublishedDate] = field(default_factory=list)
    runs: list[RunEntry] = field(default_factory=list)  # the last few, latest first
    last_refresh: RunEntry | None = None  # or backfill, that has ended
    files: list[FileCounts] = field(default_factory=list)
    failed_checks: list[Check] = field(default_factory=list)
    feeds: list[FeedLag] = field(default_factory=list)
    unfinished: list[str] = field(default_factory=list)  # a batch or an erasure, in words

    @property
    def age_days(self) -> int | None:
        """Days since the latest published date; None if there is none."""
        return (self.today - self.dates[-1].as_of).days if self.dates else None

    def problems(self, max_age_days: int | None) -> list[str]:
        """Every reason for a monitor to raise the alarm."""
        found = list(self.damage)
        if self.age_days is None:
            found = found or ["No limits are published."]
        elif max_age_days is not None and self.age_days > max_age_days:
            found.append(f"The latest date, {self.dates[-1].as_of}, is {self.age_days:,} day(s) old.")
        if (last := self.last_refresh) and last.status in FAILED:
            found.append(f"The last {last.command} ended as {last.status}. {last.message or ''}".strip())
        found += [each.problem for each in self.feeds if each.is_late]
        return found + self.unfinished

    def as_json(self, max_age_days: int | None) -> str:
        """The state as JSON, for a monitor."""
        problems = self.problems(max_age_days)
        shown = ("run_id", "command", "as_of", "status", "message", "started_at", "seconds")
        facts: dict[str, Any] = {
            "ok": not problems,
            "problems": problems,
            "as_of": self.dates[-1].as_of if self.dates else None,
            "published_at": self.dates[-1].published_at if self.dates else None,
            "age_days": self.age_days,
            "published_dates": len(self.dates),
            "stale_dates": [each.as_of for each in self.dates if each.is_stale],
            "last_run": {name: asdict(self.runs[0])[name] for name in shown} if self.runs else None,
            "failed_checks": list(map(asdict, self.failed_checks)),
            "loads": {"files": len(self.files), **self._totals()},
            "feeds": list(map(asdict, self.feeds)),
        }
        return json.dumps(facts, indent=2, default=lambda moment: moment.isoformat())

    def as_text(self) -> str:
        """The state as tables, for the terminal."""
        listed = [row for index, row in enumerate(self.dates) if row.is_stale or index >= len(self.dates) - 3 * RECENT]
        title, left_out = f"Published dates: {len(self.dates)}", len(listed) - 4 * RECENT
        if left_out > 0:  # years of them can be stale
            title += f". {left_out:,} more stale ones are listed by --json."
            del listed[RECENT : RECENT + left_out]
        states = [(row.as_of, f"{row.published_at:%F %T}", "stale" if row.is_stale else "current") for row in listed]
        runs = [
            (run.run_id, run.command, run.as_of, run.status, f"{run.started_at:%F %T}", run.seconds, run.message)
            for run in self.runs
        ]
        files = [
            [each.file, each.status, *(whole(asdict(each)[name]) for name in COUNTS)] for each in self.files[-RECENT:]
        ]
        feeds = [(each.feed, each.last_day, each.days_behind, "yes" if each.is_late else "no") for each in self.feeds]
        checks = [(check.run_id, check.severity, check.message) for check in self.failed_checks]
        return "\n".join(
            [
                tabulate(title, ["As of", "Published (UTC)", "State"], states),
                tabulate(
                    "Last runs", ["Run", "Command", "As of", "Status", "Started (UTC)", "Seconds", "Message"], runs
                ),
                tabulate(
                    f"Loads: the last {len(files)} of {len(self.files)}",
                    ["File", "Status", "Read", "Loaded", "Duplicate", "Rejected", "Filtered"],
                    [*files, ["all files", "", *map(whole, self._totals().values())]],
                ),
                tabulate("Feeds", ["Feed", "Last day", "Days behind", "Late"], feeds),
                tabulate("Failed checks", ["Run", "Severity", "Message"], checks) if checks else "No failed checks.",
                *self.damage,
                *self.unfinished,
            ]
        )

    def _totals(self) -> dict[str, int]:
        return {name: sum(vars(each)[name] for each in self.files) for name in COUNTS}


def status_of(home: Home, max_lag_days: Mapping[Feed, int]) -> Status:
    """Read the state of a warehouse, without waiting for a run that holds it."""
    was_busy = _is_busy(home)  # a command that ends meanwhile finishes what the run state still shows as unfinished
    with home.run_state() as state:
        db = state.db
        copy_run_state(home, db, "memory")
        results, rows = _damaged_files(home, state)
        if not results:
            home.supply_published(state)
        dates, runs = published_dates(db), state.runs.entries()
        runs = [replace(run, status="interrupted") if _has_died(home, run, runs[0]) else run for run in runs]
        refreshes = [run for run in runs if run.is_refresh and run.status != "running"]
        last_published = next((run.run_id for run in refreshes if run.status == "published"), 0)
        return Status(
            today=today_in(decision_on(home, db).settings.timezone if dates else "UTC"),
            damage=[damage_found(path) for path in [*results[:1], *rows[:1]]],
            dates=dates,
            runs=runs[:5],
            last_refresh=next(iter(refreshes), None),
            files=sorted(state.rows("state/load_summary", FileCounts), key=lambda each: each.load_id),
            failed_checks=state.runs.failed_checks(last_published, RECENT),
            feeds=loaded_feeds(db).lags({**state.runs.max_lag_days(), **max_lag_days}),
            unfinished=[] if was_busy or _is_busy(home) else _unfinished(db),
        )


def _unfinished(db: Database) -> list[str]:
    batch = unwritten_batch(db)
    return ([batch.problem] if batch else []) + RunState(db).erasures.entered().problems


def _damaged_files(home: Home, state: RunState) -> tuple[list[Path], list[Path]]:
    """Of the results, and of the stored rows. A run in progress has checked them itself, and may be replacing them."""
    results: list[Path] = []
    rows: list[Path] = []
    if not _is_busy(home):
        with suppress(PermissionError):  # a monitor need not be allowed to see the rows
            results = damaged_results(home, state.checksums(home)) if state.runs.that_published() else []
            rows = damaged_rows(home, state.db)
    return results, rows


def _has_died(home: Home, run: RunEntry, latest: RunEntry) -> bool:
    """A run holds the lock until it has written how it ended."""
    if run.status != "running" or (run is latest and _is_busy(home, if_unknown=True)):
        return False
    with home.run_state() as state:
        return any(each.run_id == run.run_id for each in state.runs.running())


def _is_busy(home: Home, if_unknown: bool = False) -> bool:
    try:
        home.check_free()
    except BusyError:
        return True
    except OSError:  # a monitor may have no right to try the lock
        return if_unknown
    return False
