"""Matching postings with authorisations, one shard and one month of postings at a time.

A month's matches use nothing dated after it, so a finished month holds for every later as-of date and
is kept. Its files are named by a digest of the loads behind it and of the month before, so a late or
corrected file is matched again from its month on, and nothing else is. The sums that later dates need
of the month's rows are kept beside its matches.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.loads import Load, digest

OPEN_DAYS = 45  # a key links a posting to a hold this old; without one, 14 days, or 31 for travel
ROUNDS = 12
MATCHES = ("settled", "open_holds", "attempts")
SUMS = ("account_months", "posting_days", "responses")
OUTPUTS = MATCHES + SUMS
HOLD_COLUMNS = """
    row_id bigint, account_key ubigint, known_on date, authorised_utc timestamp, amount decimal(18, 2),
    auth_id varchar, auth_code varchar, network_id varchar, mcc smallint, merchant varchar"""


@dataclass(frozen=True)
class Month:
    first_day: date
    last_day: date
    prefix: Path

    def file(self, name: str, shard: int, shard_count: int) -> Path:
        return self.prefix.with_name(f"{self.prefix.name}.{name}-{shard}-of-{shard_count}.parquet")

    def files(self, shard_count: int) -> list[Path]:
        """Those on disk, for that many shards."""
        return list(self.prefix.parent.glob(f"{self.prefix.name}.*-of-{shard_count}.parquet"))


def months(job: Job, loads: Sequence[Load], as_of: date, marks_pending: bool) -> list[Month]:
    """Those with rows, the two after in which their holds run out, and the as-of date's."""
    starts = {load: {day.replace(day=1) for day in load.days} for load in loads if load.feed != "accounts"}
    wanted = set().union(*starts.values())
    for _ in range(2):
        wanted |= set(map(_next_month, wanted))
    wanted.add(as_of.replace(day=1))
    key, found = digest(_rules(), job.settings.response_outcomes, job.settings.timezone, marks_pending), []
    for first in sorted(day for day in wanted if day <= as_of):
        last = min(_next_month(first) - timedelta(1), as_of)
        sources = [load for load in starts if first in starts[load]]
        duplicates = [load.duplicates_file.name for load in sources if load.duplicates_file]
        key = digest(key, last, [load.load_id for load in sources], duplicates)
        found.append(Month(first, last, job.home.root / "matched" / f"{last}-{key}"))
    return found


def months_of(snapshot: Snapshot) -> list[Month]:
    return months(snapshot, snapshot.loads, snapshot.as_of, snapshot.coverage.marks_pending)


def match_shard(snapshot: Snapshot, shard: int) -> None:
    with snapshot.open_shard(shard) as db:
        carried: list[Path] = []
        for month in months_of(snapshot):
            targets = {name: month.file(name, shard, snapshot.shard_count) for name in OUTPUTS}
            if missing := [name for name in OUTPUTS if not targets[name].exists()]:
                dates = {
                    "first_day": month.first_day,
                    "last_day": month.last_day,
                    "next_month": _next_month(month.first_day),
                    "open_days": OPEN_DAYS,
                    "zone": snapshot.settings.timezone,
                }
                snapshot.view_rows(db, month.first_day - timedelta(OPEN_DAYS), month.last_day)
                if set(missing) & set(MATCHES):
                    db.parquet("carried", carried, HOLD_COLUMNS)
                    _match_month(db, dates)
                for name in missing:
                    db.write(f"match/{name}", targets[name], **dates)
            carried = [targets["open_holds"]]


def _match_month(db: Database, dates: dict[str, Any]) -> None:
    """The tiers, strongest first. Each moves what it finds from `holds` and `charges` to `pairs`."""
    has_holds = db.create("match/month_authorisations", **dates) > 0
    has_charges = db.create("match/month_charges", **dates) > 0
    db.view("match/month_holds")
    # The first tier takes most rows, so only what it leaves is copied.
    db.create("match/by_key", "pairs", key="network_id", holds="month_holds", charges="month_charges", **dates)
    db.execute("create or replace temp table holds as from month_holds anti join pairs on row_id = auth_row")
    db.execute("create or replace temp table charges as from month_charges anti join pairs on row_id = posting_row")

    def take(rule: str, **parameters: Any) -> None:
        if db.create(rule, "found", **dates, **parameters):
            db.execute("insert into pairs from found where rule is not null")
            db.execute("delete from holds where row_id in (select auth_row from found)")
            db.execute("delete from charges where row_id in (select posting_row from found)")

    def take_best_of(candidates: str) -> None:
        for _ in range(ROUNDS):
            if not db.create(candidates, "candidates"):
                break
            take("match/mutual_best")
            if not db.query("match/has_second_choices").item():
                break

    if has_holds and has_charges:
        take("match/by_key", key="auth_code", holds="holds", charges="charges")
    if has_holds and db.create("match/restated", **dates):
        db.execute("delete from holds where row_id in (select row_id from restated)")
    if has_holds and db.create("match/reversals"):
        db.execute("update holds set amount = amount - released from reversals where holds.row_id = reversals.row_id")
        db.execute("delete from holds where amount <= 0")
    if has_holds and has_charges:
        take("match/by_queue", tolerant=False)
        take_best_of("match/exact_candidates")
        take("match/by_queue", tolerant=True)
        take_best_of("match/tolerant_candidates")
        take("match/increments")
    if db.execute("from charges where coalesce(network_id, auth_code) is not null limit 1"):
        take("match/late_captures")


def _next_month(first: date) -> date:
    return (first + timedelta(32)).replace(day=1)


@cache
def _rules() -> str:
    """Kept matches are discarded when a release changes the rules."""
    folders = [files("cardlimits.sql") / name for name in ("staging", "match")]
    return digest(
        Path(__file__).read_text("utf-8"),
        sorted(each.read_text("utf-8") for folder in folders for each in folder.iterdir()),
    )
