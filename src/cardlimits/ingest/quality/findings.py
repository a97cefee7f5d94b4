"""Data-quality findings, and the profile of a file from which its feed is judged."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from cardlimits.config.writing import as_toml
from cardlimits.ingest.signs import SignCount
from cardlimits.warehouse.run_state.loads import LoadEntry

Remedy = dict[str, Any]  # settings, as if for a whole feed


class Severity(StrEnum):
    """What a finding does to a run."""

    NOTE = "note"  # warns when the file is read, and stays in loads.note
    WARNING = "warning"  # warns on every run, until it is settled or accepted
    BLOCKING = "blocking"  # blocks every run, until it is settled or accepted
    REFUSAL = "refusal"  # the file is not loaded


@dataclass(frozen=True)
class Finding:
    """Something about the extracts that the user should know."""

    code: str  # for a warning or a blocking finding, feed.column as accepted_doubts lists it
    severity: Severity
    message: str
    remedy: str = ""  # settings that would settle it, as TOML. `remedies` narrows them to the files concerned.
    other_files: tuple[str, ...] = ()  # that the remedy must apply to as well

    @property
    def blocks(self) -> bool:
        """Whether it stops a run."""
        return self.severity in (Severity.BLOCKING, Severity.REFUSAL)

    @property
    def is_lasting(self) -> bool:
        """Whether every run raises it again."""
        return self.severity in (Severity.WARNING, Severity.BLOCKING)

    @property
    def text(self) -> str:
        """The finding in words, with the ways to settle a lasting one."""
        if not self.is_lasting:
            return self.message
        settings = "".join(f"\n    {line}" for line in self.remedy.splitlines())
        remedy = f" These settings would settle it:{settings}" if settings else ""
        return f'{self.message}{remedy}\n    # or, if it is fine as it is: accepted_doubts = ["{self.code}"]'


def noted(code: str, message: str) -> Finding:
    """A finding that warns once."""
    return Finding(code, Severity.NOTE, message)


def lasting(code: str, message: str, remedy: Remedy | None = None, blocks: bool = False) -> Finding:
    """A finding that every run raises, until it is settled or accepted."""
    settings = "\n".join(as_toml(remedy or {})).strip()
    return Finding(code, Severity.BLOCKING if blocks else Severity.WARNING, message, settings)


class Measures(BaseModel):
    """What a file's rows are like, for comparing it with the rest of its feed. All are from samples."""

    amount: float | None = None  # the median size of a purchase or a refund
    amounts: int = 0
    negative_share: float | None = None
    credit_limit: float | None = None  # the median
    id_forms: dict[str, str] = {}  # by the marks of ingest/sampled_ids


class FileProfile(BaseModel):
    """What reading a file showed, kept so that its feed can be judged as a whole for as long as it is loaded."""

    columns: dict[str, str] = {}  # where each of ours came from
    named_on: date | None = None  # the date in the name of an accounts file
    computed_columns: list[str] = []  # those of ours that came from an expression
    unused_columns: list[str] = []
    sign_counts: list[SignCount] = []
    signs_turned: list[str] = []
    is_whole: bool = False  # no amount has cents
    currencies: dict[str, list[str]] = {}
    response_codes: list[str] = []  # those of three digits
    measures: Measures = Measures()
    findings: list[Finding] = []  # the lasting ones

    def has_other_signs(self, to_turn: set[str]) -> bool:
        """Whether the file was read with other signs than its feed turns out to have."""
        return set(self.signs_turned) != to_turn & {count.subject for count in self.sign_counts}


@lru_cache(maxsize=2**15)  # a run asks several times for that of every file
def stored_profile(text: str) -> FileProfile:
    """The profile in a load's entry."""
    return FileProfile.model_validate_json(text)


@dataclass(frozen=True)
class File:
    """A loaded file's entry and its profile."""

    entry: LoadEntry
    profile: FileProfile
