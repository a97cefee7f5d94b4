"""The log of runs and their checks. Prefect's embedded server does not keep its history."""

from dataclasses import dataclass
from datetime import date, datetime

FAILED = ("blocked", "failed", "interrupted")  # statuses of a run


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
