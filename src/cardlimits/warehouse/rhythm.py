"""How often a feed usually has rows, from the days on which it had some."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median, median_low

import numpy as np

GRACE_DAYS = 2  # working days that may be missed, for holidays such as Easter
TOLERANCE = 0.15  # by which equal gaps may differ, as months do
FEWEST_GAPS = 3
RECENT_GAPS, REGULAR_SHARE = 8, 0.75  # of files, which show a rhythm soon
# Days with rows can be regular by chance, so they take more proof. Most of all in a feed that is not busy.
ROW_GAPS, BUSY_SHARE, THIN_SHARE = 40, 0.85, 0.95
BUSY_ROWS = 5  # a day


@dataclass(frozen=True)
class Rhythm:
    """The days of the week on which a feed works, and how many of them pass from one delivery to the next."""

    weekmask: tuple[bool, ...]  # from Monday
    gap: int

    def due_after(self, last_day: date, grace: int = 0) -> date:
        """The day that should follow, or the one that many working days later."""
        return date.fromisoformat(str(np.busday_offset(last_day, self.gap + grace, "backward", self.weekmask)))

    def is_overdue(self, last_day: date, by: date) -> bool:
        """Whether a feed that ends on one day has, by another, missed more than a holiday explains."""
        return by >= self.due_after(last_day, GRACE_DAYS)


def rhythm_of(days: Sequence[date], count: int = RECENT_GAPS, share: float = REGULAR_SHARE) -> Rhythm | None:
    """The rhythm of days that are in order, if that share of their last `count` gaps are alike."""
    recent = np.array(days[-count - 1 :], "datetime64[D]")
    if len(recent) <= FEWEST_GAPS:
        return None
    weekmask = _working_days(days) if median_low(np.diff(recent).astype(int)) == 1 else (True,) * 7
    gaps = [gap for gap in np.busday_count(recent[:-1] + 1, recent[1:] + 1, weekmask).tolist() if gap]
    alike = [gap for gap in gaps if abs(gap - median_low(gaps)) <= TOLERANCE * median_low(gaps)]
    return Rhythm(weekmask, max(alike)) if alike and len(alike) >= share * len(gaps) else None


def rhythm_of_rows(rows: Mapping[date, int]) -> Rhythm | None:
    """The rhythm of a feed with these rows on each day, in order. None if it is too sparse to have one."""
    days = list(rows)
    rhythm = rhythm_of(days, ROW_GAPS, BUSY_SHARE)
    if rhythm and median(rows[day] for day in days[-ROW_GAPS:]) >= BUSY_ROWS * rhythm.gap:
        return rhythm
    thin = rhythm_of(days, ROW_GAPS, THIN_SHARE) if len(days) > ROW_GAPS else None
    return thin if thin and thin.gap == 1 else None


def comes_less_often(days: Sequence[date], others: Sequence[date]) -> bool:
    """Whether the others have lately had clearly more days, over the same time."""
    first, *recent = days[-RECENT_GAPS - 1 :]
    return sum(first < day <= days[-1] for day in others) >= len(recent) + 2


def _working_days(days: Sequence[date]) -> tuple[bool, ...]:
    seen = Counter(day.weekday() for day in days if day > days[-1] - timedelta(weeks=8))
    return tuple(2 * seen[weekday] >= max(seen.values()) for weekday in range(7))
