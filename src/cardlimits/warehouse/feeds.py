"""How far each feed has come, and whether it has fallen further behind the others than it usually does."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median

from cardlimits.config.feeds import FEEDS, Feed
from cardlimits.warehouse.coverage import coverage
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.rhythm import Rhythm, comes_less_often, rhythm_of, rhythm_of_rows
from cardlimits.warehouse.run_state import RunState

STRAY_SHARE = 0.05  # of a usual day's transactions: so few do not show that their day has come
LIST_SHARE, LIST_DAYS = 0.4, 150  # a day with this share of the most account rows in so many days has a full list
DAYS_AHEAD = 7  # of the transactions: later account rows are changes planned ahead,
LISTS_AHEAD = 3  # unless this many lists show that the transactions have stopped


@dataclass(frozen=True)
class FeedLag:
    """A row of the table `feeds`."""

    feed: Feed
    last_day: date | None
    days_behind: int | None
    is_late: bool

    @property
    def problem(self) -> str:
        """The words for a late feed."""
        ended = "" if self.feed == "accounts" else " If it has ended for good, set allow_feed_gaps = true as well."
        return (
            f"The feed {self.feed} is late: it ends on {self.last_day}, {self.days_behind:,} day(s) behind the others. "
            "Deliver the missing files and refresh. If its rhythm has really changed, say how many days it may fall "
            f"behind, as in max_lag_days.{self.feed} = {self.days_behind}.{ended}"
        )


@dataclass(frozen=True)
class FeedDay:
    """A row of state/feed_days."""

    feed: Feed
    on_day: date
    day_rows: int
    ends_a_file: bool


@dataclass(frozen=True)
class Arrivals:
    """The days that a feed has delivered."""

    days: list[date]
    rhythm: Rhythm | None  # None if it is too sparse to have one
    file_ends: list[date]

    def is_overdue(self, other: "Arrivals", by: date) -> bool:
        """Whether it has missed its rhythm. Rows of every day can still come in files of a week or a month."""
        by_files = self.file_ends and comes_less_often(self.file_ends, other.file_ends) and rhythm_of(self.file_ends)
        return bool(self.rhythm and (by_files or self.rhythm).is_overdue(self.days[-1], by))


@dataclass(frozen=True)
class Feeds:
    """The feeds that are loaded, with None for one whose rows have no dates."""

    arrivals: dict[Feed, Arrivals | None]
    data_to: date | None

    def lags(self, max_lag_days: Mapping[Feed, int]) -> list[FeedLag]:
        """Each feed against the others, judged by max_lag_days where that names it, and else by its own rhythm."""
        found = []
        for feed, own in self.arrivals.items():
            if own is None:
                found.append(FeedLag(feed, None, None, is_late=False))
                continue
            behind = max([0, *((day - own.days[-1]).days for _, day in self._others(feed, own))])
            is_late = behind > max_lag_days[feed] if feed in max_lag_days else self._is_overdue(feed, own)
            found.append(FeedLag(feed, own.days[-1], behind, is_late))
        return found

    def awaited(self, allows_gaps: bool) -> dict[Feed, Arrivals]:
        """The transaction feeds that have yet to reach the end of the data. `allows_gaps` gives up on a late one."""
        both = {feed: own for feed, own in self.arrivals.items() if own and feed != "accounts"}
        # Beside a sparse feed, a day can be empty by chance even in a regular one.
        are_regular = len(both) > 1 and all(own.rhythm for own in both.values())
        return {
            feed: own
            for feed, own in both.items()
            if len(both) > 1 and own.days[-1] != self.data_to
            if (not allows_gaps if self._is_overdue(feed, own) else are_regular)
        }

    def complete_to(self, allows_gaps: bool) -> date | None:
        """The last date that the transaction feeds have both reached."""
        return min((own.days[-1] for own in self.awaited(allows_gaps).values()), default=self.data_to)

    def missing_by(self, as_of: date, allows_gaps: bool) -> list[Feed]:
        """The transaction feeds that lack a day which they usually have, up to a date."""
        awaited = self.awaited(allows_gaps).items()
        return [feed for feed, own in awaited if own.rhythm and own.rhythm.due_after(own.days[-1]) <= as_of]

    def _is_overdue(self, feed: Feed, own: Arrivals) -> bool:
        return any(own.is_overdue(other, day) for other, day in self._others(feed, own))

    def _others(self, feed: Feed, own: Arrivals) -> list[tuple[Arrivals, date]]:
        """The feeds to compare one with, and the day that each has reached."""
        others = []
        for name, other in self.arrivals.items():
            if other and name not in (feed, "accounts"):
                others.append((other, other.days[-1]))
            elif other and name != feed and other.rhythm and other.days[-LISTS_AHEAD] > own.days[-1]:
                others.append((other, other.days[-1] - timedelta(1)))  # a list is often dated the next morning
        return others


def loaded_feeds(db: Database) -> Feeds:
    """Read the feeds' days from the run state."""
    state, covered = RunState(db), coverage(db)
    days = state.rows("state/feed_days", FeedDay, marks_pending=covered.marks_pending, data_to=covered.data_to)
    loaded = {each.feed for each in state.loads.live() if each.days}
    arrivals: dict[Feed, Arrivals | None] = {}
    for feed in (each for each in FEEDS if each in loaded):
        own = [day for day in days if day.feed == feed]
        arrivals[feed] = _account_arrivals(own, covered.data_to) if feed == "accounts" else _transaction_arrivals(own)
    return Feeds(arrivals, covered.data_to)


def feed_lags(db: Database) -> list[FeedLag]:
    """The rows of the table `feeds`."""
    return loaded_feeds(db).lags(RunState(db).runs.max_lag_days())


def _transaction_arrivals(days: list[FeedDay]) -> Arrivals | None:
    if not days:
        return None
    usual = median(day.day_rows for day in days[-60:])
    rows = {day.on_day: day.day_rows for day in days if day.day_rows >= STRAY_SHARE * usual}
    return Arrivals(list(rows), rhythm_of_rows(rows), [day.on_day for day in days if day.ends_a_file])


def _account_arrivals(days: list[FeedDay], data_to: date | None) -> Arrivals | None:
    """The days of its rows. If its full lists have stopped, only theirs, so that a few other rows cannot hide that."""
    horizon = data_to + timedelta(DAYS_AHEAD) if data_to else date.max
    rows = {day.on_day: day.day_rows for day in days if day.on_day <= horizon}
    if not rows:
        return None
    ends, since = [day.on_day for day in days if day.ends_a_file], max(rows) - timedelta(LIST_DAYS)
    most = max(count for day, count in rows.items() if day >= since)
    lists = [day.on_day for day in days if day.on_day >= since and day.day_rows >= LIST_SHARE * most]
    if sum(day > horizon for day in lists) < LISTS_AHEAD:
        lists = [day for day in lists if day <= horizon]
    rhythm = rhythm_of(lists)
    if rhythm and (lists[-1] >= max(rows) or rhythm.is_overdue(lists[-1], by=data_to or date.min)):
        return Arrivals(lists, rhythm, ends)
    return Arrivals(list(rows), rhythm_of_rows(rows), ends)
