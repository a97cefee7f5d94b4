"""Matching postings with authorisations, one shard and one month of postings at a time.

A month's matches use nothing dated after it, so a finished month holds for every later as-of date and
is kept. Its files are named by a digest of the loads behind it and of the month before, so a late or
corrected file is matched again from its month on, and nothing else is.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from cardlimits.pipeline.job import Snapshot
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.loads import digest

OPEN_DAYS = 45  # a key links a posting to a hold this old; without one, 14 days, or 31 for travel
KEYS = ("network_id", "auth_code")
ROUNDS = 4
HOLD_COLUMNS = """
    row_id bigint, account_key ubigint, known_on date, authorised_at timestamp, amount decimal(18, 2),
    auth_id varchar, auth_code varchar, network_id varchar, mcc smallint, merchant varchar"""


@dataclass(frozen=True)
class Month:
    first_day: date
    last_day: date
    prefix: Path

    def file(self, name: str, shard: int) -> Path:
        return self.prefix.with_name(f"{self.prefix.name}.{name}-{shard}.parquet")


def months(snapshot: Snapshot) -> list[Month]:
    """Those with rows, the two after in which their holds run out, and the as-of date's."""
    loads = [load for load in snapshot.loads if load.feed != "accounts"]
    starts = {load: {day.replace(day=1) for day in load.days} for load in loads}
    wanted = set().union(*starts.values())
    for _ in range(2):
        wanted |= set(map(_next_month, wanted))
    key, found = digest(_rules(), snapshot.settings.response_codes, snapshot.shard_count), []
    for first in sorted(day for day in wanted | {snapshot.as_of.replace(day=1)} if day <= snapshot.as_of):
        last = min(_next_month(first) - timedelta(1), snapshot.as_of)
        sources = [(load.load_id, load.duplicates_file and load.duplicates_file.name) for load in loads if first in starts[load]]
        key = digest(key, last, sources)
        found.append(Month(first, last, snapshot.home.root / "matched" / f"{last}-{key}"))
    return found


def match_shard(snapshot: Snapshot, shard: int) -> None:
    with snapshot.open_shard(shard) as db:
        carried: list[Path] = []
        for month in months(snapshot):
            if not (month.file("settled", shard).exists() and month.file("open", shard).exists()):
                days = {"first_day": month.first_day, "last_day": month.last_day, "open_days": OPEN_DAYS}
                snapshot.view_rows(db, month.first_day - timedelta(OPEN_DAYS), month.last_day)
                db.parquet("carried", carried, HOLD_COLUMNS)
                _match_month(db, days)
                db.write("matching/settled", month.file("settled", shard))
                db.write("matching/open_holds", month.file("open", shard), next_month=_next_month(month.first_day), **days)
            carried = [month.file("open", shard)]


def _match_month(db: Database, days: dict[str, Any]) -> None:
    """The tiers, strongest first. Each moves what it finds from `holds` and `charges` to `pairs`."""
    has_holds = db.create("matching/month_holds", **days)
    has_charges = db.create("matching/month_charges", **days)
    db.execute("create or replace temp table pairs (posting_row bigint, auth_row bigint, rule varchar, authorised_at timestamp, mcc smallint)")
    for side in ("holds", "charges"):
        db.execute(f"create or replace temp table {side} as from month_{side}")

    def take(rule: str, **parameters: Any) -> int:
        found = db.create(f"matching/{rule}", "found", **days, **parameters) if has_holds and has_charges else 0
        if found:
            db.execute("insert into pairs from found")
            db.execute("create or replace temp table holds as from holds anti join found on row_id = auth_row")
            db.execute("create or replace temp table charges as from charges anti join found on row_id = posting_row")
        return found

    for key in KEYS:
        take("by_key", key=key)
    if has_holds and db.create("matching/reversals", **days):
        db.execute("update holds set amount = amount - released from reversals where holds.row_id = reversals.row_id")
        db.execute("delete from holds where amount <= 0")
    take("by_queue")
    for tier in ("exact_candidates", "tolerant_candidates"):
        for _ in range(ROUNDS if has_holds and has_charges else 0):
            candidates = db.create(f"matching/{tier}", "candidates")
            if candidates == 0 or take("mutual_best") == candidates:
                break
    take("increments")
    has_holds = True  # a late capture's hold was closed in an earlier month
    for key in KEYS if db.execute("from charges where coalesce(network_id, auth_code) is not null limit 1") else ():
        take("late_captures", key=key)


def _next_month(first: date) -> date:
    return (first + timedelta(32)).replace(day=1)


@cache
def _rules() -> str:
    """Kept matches are discarded when a release changes the rules."""
    folders = [files("cardlimits.sql") / name for name in ("staging", "matching")]
    return digest(Path(__file__).read_text("utf-8"), sorted(each.read_text("utf-8") for folder in folders for each in folder.iterdir()))
