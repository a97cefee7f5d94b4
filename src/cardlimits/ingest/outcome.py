"""What comes of reading a file."""

from dataclasses import dataclass, field
from datetime import date

from cardlimits.ingest.quality.findings import FileProfile, Finding, Severity
from cardlimits.ingest.quality.heuristics import ValueTotal
from cardlimits.warehouse.run_state.loads import DayCount


@dataclass
class Reading:
    """A file's counts, its profile, and the findings that are not kept in that."""

    rows_read: int = 0
    rows_rejected: int = 0
    rows_filtered: int = 0
    lines_skipped: int = 0
    days: list[date] = field(default_factory=list)
    day_counts: list[DayCount] = field(default_factory=list)
    repeats_ids: bool = False
    has_pending: bool = False
    profile: FileProfile = field(default_factory=FileProfile)
    findings: list[Finding] = field(default_factory=list)
    value_totals: dict[str, list[ValueTotal]] = field(default_factory=dict)  # for `inspect`, and never stored

    @property
    def refusal(self) -> str | None:
        """Why none of its rows may be used, if that is so."""
        return next((each.message for each in self.findings if each.severity == Severity.REFUSAL), None)

    @property
    def notes(self) -> list[str]:
        """What else the user is told when it is read."""
        return [each.message for each in self.findings if each.severity == Severity.NOTE]
