"""Matching postings with authorisations, one shard and one month of postings at a time.

A month's matches use nothing dated after it, so a finished month holds for every later as-of date and is kept. A late
or corrected file is matched again from its month on. The sums that later dates need of the month's rows are kept beside
its matches. All of it goes by account, so it outlasts any change of credit lines.
"""

from datetime import timedelta
from pathlib import Path
from typing import Any

from cardlimits.tasks.base import task
from cardlimits.tasks.shard_history import BY_MONTH, OPEN_DAYS, month_ends, next_month
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.sql_files import python_step

ROUNDS = 12
HOLD_COLUMNS = """
    row_id bigint, account_key ubigint, known_on date, authorised_utc timestamp, amount decimal(18, 2),
    auth_id varchar, auth_code varchar, network_id varchar, mcc smallint, merchant varchar"""


@task(task_run_name="match {snapshot.as_of} shard {shard}")
def match_shard(snapshot: Snapshot, shard: int) -> None:
    """Find or make each of a shard's months, carrying its open holds into the next."""
    carried: list[Path] = []
    loads = [load for load in snapshot.loads if load.feed != "accounts"]
    with snapshot.open(shard) as shard_db:
        for last_day in month_ends(snapshot):
            first_day = last_day.replace(day=1)
            dates = {"month_start": first_day, "next_month": next_month(first_day), "open_days": OPEN_DAYS}
            with shard_db.session() as db:
                db.shelf, db.parameters = snapshot.shelf(shard, last_day), shard_db.parameters | dates
                since = first_day - timedelta(OPEN_DAYS)
                snapshot.supply_rows(db, [shard], [each for each in loads if each.overlaps(since, last_day)], last_day)
                db.parquet("carried_holds", carried, HOLD_COLUMNS, may_differ=False)
                for name in BY_MONTH:
                    db.build(f"match/{name}")
            carried = [snapshot.part("open_holds", shard, last_day)]


@python_step("Key: row_id. Kept: as a view. Inputs: match/pairs")
def unpaired_holds(db: Database) -> str:
    """One row for each hold that no rule has paired or closed."""
    db.need("match/pairs")
    return "from unmatched_holds"


@python_step(
    "Key: posting_row, auth_row. Kept: as a view. Inputs: match/by_key, match/by_queue, match/charges_left, "
    "match/exact_candidates, match/fares, match/holds_left, match/increments, match/late_captures, "
    "match/mutual_best, match/restated, match/reversals, match/second_choices, match/tolerant_candidates"
)
def pairs(db: Database) -> str:
    """One row for each posting and hold that a rule pairs. The strongest rule goes first, and takes what it finds."""
    # The first rule takes most rows, so it reads the month's through views, and needs no merchant names.
    db.define("unmatched_holds", db.sql("match/month_holds"))
    db.need("match/month_charges")
    db.define("unmatched_charges", "from month_charges")
    db.build("match/by_key", "pairs_so_far", key="network_id")
    db.build("match/month_holds")
    db.execute("drop view unmatched_holds; drop view unmatched_charges")
    db.build("match/holds_left", "unmatched_holds")
    db.build("match/charges_left", "unmatched_charges")

    def are_left(*sides: str) -> bool:
        return all(db.execute(f"from unmatched_{side} limit 1") for side in sides)

    def take(rule: str, **parameters: Any) -> None:
        if db.build(rule, "new_pairs", **parameters):
            db.execute("insert into pairs_so_far from new_pairs where rule is not null")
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

    if are_left("holds", "charges"):
        take("match/by_key", key="auth_code")
    if are_left("holds") and db.build("match/restated"):
        db.execute("delete from unmatched_holds where row_id in (select row_id from restated)")
    if db.execute("from month_authorisations where is_reversal limit 1") and db.build("match/reversals"):
        db.execute(
            "update unmatched_holds as h set amount = amount - released from reversals as r where h.row_id = r.row_id"
        )
        db.execute("delete from unmatched_holds where amount <= 0")
    for tolerant, candidates in [(False, "match/exact_candidates"), (True, "match/tolerant_candidates")]:
        if are_left("holds", "charges"):
            if db.build("match/fares"):
                take("match/by_queue", tolerant=tolerant)
            take_best_of(candidates)
    if are_left("holds") and db.execute("from pairs_so_far limit 1"):
        take("match/increments")
    if db.execute("from unmatched_charges where coalesce(network_id, auth_code) is not null limit 1"):
        take("match/late_captures")
    return "from pairs_so_far"
