"""The `status` command: for people, and as JSON for monitors."""

import json
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from cardlimits.console import tabulate
from cardlimits.errors import BusyError
from cardlimits.report.display import whole
from cardlimits.warehouse.database import sql_text
from cardlimits.warehouse.decisions import decision_on
from cardlimits.warehouse.editions import PublishedDate, published_dates
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.runs import Check, RunEntry
from cardlimits.zones import today_in

RECENT = 12
FAILED = ("blocked", "failed", "interrupted")
COUNTS = ("rows_read", "rows_loaded", "rows_duplicate", "rows_rejected", "rows_filtered")


@dataclass(frozen=True)
class FileCounts:
    file: str
    status: str
    rows_read: int
    rows_loaded: int
    rows_duplicate: int
    rows_rejected: int
    rows_filtered: int


@dataclass(frozen=True)
class Status:
    today: date
    dates: list[PublishedDate]
    runs: list[RunEntry]  # the last few, latest first
    files: list[FileCounts]
    failed_checks: list[Check]

    @property
    def age_days(self) -> int | None:
        return (self.today - self.dates[-1].as_of).days if self.dates else None

    def problems(self, max_age_days: int | None) -> list[str]:
        found = []
        if self.age_days is None:
            found.append("No limits are published.")
        elif max_age_days is not None and self.age_days > max_age_days:
            found.append(f"The latest date, {self.dates[-1].as_of}, is {self.age_days:,} day(s) old.")
        # A command that mends the warehouse does not show that the runs work again.
        ended = [run for run in self.runs if run.status != "running"]
        last = next((run for run in ended if run.status in FAILED or run.command not in ("withdraw", "forget")), None)
        if last and last.status in FAILED:
            found.append(f"The last run, a {last.command}, ended as {last.status}. {last.message or ''}".strip())
        return found

    def as_json(self, max_age_days: int | None) -> str:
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
        }
        return json.dumps(facts, indent=2, default=lambda moment: moment.isoformat())

    def as_text(self) -> str:
        listed = [row for index, row in enumerate(self.dates) if row.is_stale or index >= len(self.dates) - 3 * RECENT]
        states = [(row.as_of, f"{row.published_at:%F %T}", "stale" if row.is_stale else "current") for row in listed]
        runs = [
            (run.run_id, run.command, run.as_of, run.status, f"{run.started_at:%F %T}", run.seconds, run.message)
            for run in self.runs[:5]
        ]
        files = [
            [each.file, each.status, *(whole(asdict(each)[name]) for name in COUNTS)] for each in self.files[-RECENT:]
        ]
        checks = [(check.run_id, check.severity, check.message) for check in self.failed_checks]
        return "\n".join(
            [
                tabulate(f"Published dates: {len(self.dates)}", ["As of", "Published (UTC)", "State"], states),
                tabulate(
                    "Last runs", ["Run", "Command", "As of", "Status", "Started (UTC)", "Seconds", "Message"], runs
                ),
                tabulate(
                    f"Loads: the last {len(files)} of {len(self.files)}",
                    ["File", "Status", "Read", "Loaded", "Duplicate", "Rejected", "Filtered"],
                    [*files, ["all files", "", *map(whole, self._totals().values())]],
                ),
                tabulate("Failed checks", ["Run", "Severity", "Message"], checks) if checks else "No failed checks.",
            ]
        )

    def _totals(self) -> dict[str, int]:
        return {name: sum(vars(each)[name] for each in self.files) for name in COUNTS}


def status_of(home: Home) -> Status:
    with home.reading() as db:
        dates = published_dates(db)
        runs = db.rows(RunEntry, "from ledger.runs order by run_id desc limit 100")
        if runs and runs[0].status == "running" and _has_died(home, runs[0]):
            runs[0] = replace(runs[0], status="interrupted")
        return Status(
            today=today_in(decision_on(home, db).settings.timezone if dates else "UTC"),
            dates=dates,
            runs=runs,
            files=db.rows(FileCounts, f"from ({sql_text('ledger/loads')}) order by load_id"),
            failed_checks=db.rows(
                Check,
                "from ledger.checks where outcome = 'failed' and run_id >= "
                "(select coalesce(max(run_id), 0) from ledger.runs where status = 'published') "
                "order by run_id desc limit $n",
                n=RECENT,
            ),
        )


def _has_died(home: Home, run: RunEntry) -> bool:
    """A run holds the lock until it has written how it ended."""
    try:
        home.check_free()
    except (BusyError, OSError):  # a monitor may have no right to try the lock
        return False
    with home.reading() as db:
        return bool(db.execute("from ledger.runs where run_id = $id and status = 'running'", id=run.run_id))
