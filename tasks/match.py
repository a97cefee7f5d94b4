"""Matching postings with authorisations, one shard and one month of postings at a time.

A month's matches use nothing dated after it, so a finished month holds for every later as-of date and
is kept. Its files are named by a digest of the loads behind it and of the month before, so a late or
corrected file is matched again from its month on, and nothing else is. The sums that later dates need
of the month's rows are kept beside its matches. All of it goes by account, so it outlasts any change of credit lines.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from cardlimits.tasks.base import task
from cardlimits.warehouse.coverage import Coverage
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import RowFiles
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.loads import Load, digest
from cardlimits.warehouse.reuse import made_from
from cardlimits.warehouse.sql_files import sql_folder

OPEN_DAYS = 45  # a key links a posting to a hold this old; without one, 14 days, or 31 for travel
ROUNDS = 12
MATCHES = ("settled", "open_holds", "released_holds", "attempts")
SUMS = ("account_months", "posting_days", "month_corrections")
COUNTS = ("responses", "match_counts")  # of no one account
OUTPUTS = MATCHES + SUMS + COUNTS
HOLD_COLUMNS = """
    row_id bigint, account_key ubigint, known_on date, authorised_utc timestamp, amount decimal(18, 2),
    auth_id varchar, auth_code varchar, network_id varchar, mcc smallint, merchant varchar"""


@dataclass(frozen=True)
class Month:
    """A calendar month of matching, and where its results are kept."""

    first_day: date
    last_day: date
    prefix: Path

    @property
    def parameters(self) -> dict[str, Any]:
        """What the files of sql/match bind."""
        dates = {"first_day": self.first_day, "last_day": self.last_day, "next_month": _next_month(self.first_day)}
        return dates | {"open_days": OPEN_DAYS}

    def file(self, name: str, shard: int, shard_count: int) -> Path:
        """The file of one of the month's outputs for one shard."""
        return self.prefix.with_name(f"{self.prefix.name}.{name}-{shard}-of-{shard_count}.parquet")

    def files(self, shard_count: int) -> list[Path]:
        """The month's files that are on disk, for that many shards."""
        return list(self.prefix.parent.glob(f"{self.prefix.name}.*-of-{shard_count}.parquet"))


def months(job: Job, loads: Sequence[Load], as_of: date, coverage: Coverage) -> list[Month]:
    """The months to match.

    Those with rows, the two after in which their holds run out, and the as-of date's.
    """
    starts = {load: {day.replace(day=1) for day in load.days} for load in loads if load.feed != "accounts"}
    wanted = set().union(*starts.values())
    for _ in range(2):
        wanted |= set(map(_next_month, wanted))
    wanted.add(as_of.replace(day=1))
    values = job.settings.bound_values | asdict(coverage)
    key, found = made_from(sql_folder("match"), values, job.settings.response_outcomes), []
    for first in sorted(day for day in wanted if day <= as_of):
        last = min(_next_month(first) - timedelta(1), as_of)
        sources = [load for load in starts if first in starts[load]]
        key = digest(key, last, [load.stored_as for load in sources])
        found.append(Month(first, last, job.home.root / "matched" / f"{last}-{key}"))
    return found


def months_of(snapshot: Snapshot) -> list[Month]:
    """The months to match for a snapshot."""
    return months(snapshot, snapshot.loads, snapshot.as_of, snapshot.coverage)


def row_files(snapshot: Snapshot, shards: Sequence[int]) -> RowFiles:
    """Where the rows and the matches of these shards of a snapshot are."""
    settled = [month.file("settled", shard, snapshot.shard_count) for month in months_of(snapshot) for shard in shards]
    stored = [load.rows_file for load in snapshot.loads]
    return RowFiles(snapshot.folder, snapshot.load_names, stored, settled, snapshot.shard_count)


@task(task_run_name="match {snapshot.as_of} shard {shard}")
def match_shard(snapshot: Snapshot, shard: int) -> None:
    """Match each of a shard's months that is not kept already, carrying its open holds into the next."""
    carried: list[Path] = []
    with snapshot.connect(shared=snapshot.shard_count > 1) as shard_db:
        shard_db.execute("set parquet_metadata_cache = true")  # many statements read the same files
        for month in months_of(snapshot):
            targets = {name: month.file(name, shard, snapshot.shard_count) for name in OUTPUTS}
            if missing := [name for name in OUTPUTS if not targets[name].exists()]:
                with shard_db.session() as db:
                    snapshot.supply_rows(db, shard, month.first_day - timedelta(OPEN_DAYS), month.last_day)
                    db.parquet("carried_holds", carried, HOLD_COLUMNS)
                    db.parameters |= month.parameters
                    if set(missing) & set(MATCHES):
                        _match_month(db)
                    for name in OUTPUTS:
                        if name in missing:
                            db.write(f"match/{name}", targets[name])
                        if name == "settled":  # which match_counts reads
                            db.parquet(name, [targets[name]])
            carried = [targets["open_holds"]]


def _match_month(db: Database) -> None:
    """Apply the rules, strongest first. Each moves what it finds from the unmatched holds and charges to `pairs`."""
    has_holds, has_charges = db.build("match/month_authorisations") > 0, db.build("match/month_charges") > 0
    # The first rule takes most rows, so it reads the month's through views, and needs no merchant names.
    db.define("unmatched_holds", db.sql("match/month_holds"))
    db.define("unmatched_charges", "from month_charges")
    db.build("match/by_key", "pairs", key="network_id")
    db.build("match/month_holds")
    db.execute("drop view unmatched_holds; drop view unmatched_charges")
    db.build("match/holds_left", "unmatched_holds")
    db.build("match/charges_left", "unmatched_charges")

    def take(rule: str, **parameters: Any) -> None:
        if db.build(rule, "new_pairs", **parameters):
            db.execute("insert into pairs from new_pairs where rule is not null")
            db.execute("delete from unmatched_holds where row_id in (select auth_row from new_pairs)")
            db.execute("delete from unmatched_charges where row_id in (select posting_row from new_pairs)")

    def take_best_of(candidates: str) -> None:
        """Each account has its own number of rounds, so that its matches do not depend on the others in its shard."""
        db.keep("round_accounts", "select distinct account_key from unmatched_charges")
        for _ in range(ROUNDS):
            if not db.build(candidates, "candidates"):
                break
            take("match/mutual_best")
            if not db.build("match/second_choices", "round_accounts"):
                break

    if has_holds and has_charges:
        take("match/by_key", key="auth_code")
    if has_holds and db.build("match/restated"):
        db.execute("delete from unmatched_holds where row_id in (select row_id from restated)")
    if has_holds and db.build("match/reversals"):
        db.execute(
            "update unmatched_holds as h set amount = amount - released from reversals as r where h.row_id = r.row_id"
        )
        db.execute("delete from unmatched_holds where amount <= 0")
    if has_holds and has_charges:
        take("match/by_queue", tolerant=False)
        take_best_of("match/exact_candidates")
        take("match/by_queue", tolerant=True)
        take_best_of("match/tolerant_candidates")
        take("match/increments")
    if db.execute("from unmatched_charges where coalesce(network_id, auth_code) is not null limit 1"):
        take("match/late_captures")


def _next_month(first: date) -> date:
    return (first + timedelta(32)).replace(day=1)
