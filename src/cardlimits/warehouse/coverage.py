"""Which days the loaded feeds cover."""

from dataclasses import dataclass
from datetime import date

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.run_state import RunState


@dataclass(frozen=True)
class Coverage:
    """The dates that the feeds span, and what they contain. A date is None where its feed has no rows."""

    data_from: date | None
    data_to: date | None  # without any few rows dated well after the rest
    authorisations_from: date | None
    postings_from: date | None
    postings_to: date | None
    marks_pending: bool  # a posting with no posting date has not posted yet
    has_payments: bool
    has_interest: bool
    are_credits_payments: (
        bool  # no kinds are labelled, and there are too many credits for refunds; a snapshot judges it
    )


def coverage(db: Database, as_of: date = date.max) -> Coverage:
    """The coverage of the rows known by a date; by default, of all that are loaded."""
    [found] = RunState(db).rows("state/coverage", Coverage, as_of=as_of)
    return found
