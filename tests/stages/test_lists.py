"""Keeping only the changes in the accounts files changes no result, and spares a day the older files."""

import random
from datetime import date, timedelta
from functools import partial

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from readers import Loaded

from cardlimits.tasks import lists, shard_history
from cardlimits.tasks.plan import take_snapshot
from cardlimits.tasks.prepare import match_here, prepare_shard
from cardlimits.warehouse import job
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import Home

START, DAYS = date(2024, 1, 20), 100
ACCOUNTS = [f"A{number}" for number in range(40)]
TERMS = {
    "credit_limit": [1000, 2000, 3000],
    "status": ["open", "open", "closed", "blocked"],
    "days_past_due": [0, 0, 30],
    "statement_day": [5, 20],
    "unbilled_amount": [0, 50],
    "line_id": [*[""] * 12, "L1", "L2", "A0"],
}
COMPARED = ("measured_accounts", "limit_history", "reconciled_months", "overrides")
ALL_REPORTS = """
    select account_key, account_id, balance_on, arg_max(balance, recency) as reported from line_account_rows
    where balance is not null and balance_on <= $as_of group by account_key, account_id, balance_on
    qualify balance_on >= $peak_start or balance_on = max(balance_on) over (partition by account_id)"""


def on(offset):
    return START + timedelta(offset)


def daily(draw, columns):
    """Every account on every day but a few, with terms that seldom change and a balance that often does."""
    for account in ACCOUNTS:
        terms = {name: draw.choice(TERMS[name]) for name in columns if name in TERMS}
        for offset in range(draw.choice([0, 0, 30]), draw.choice([DAYS, DAYS, 70])):
            terms = {name: draw.choice(TERMS[name]) if draw.random() < 0.02 else terms[name] for name in terms}
            balance = {"balance": draw.choice([draw.randrange(900), 100, ""])} if "balance" in columns else {}
            if draw.random() < 0.95:
                yield {"account_id": account, "effective_on": on(offset)} | terms | balance


def now_and_then(draw, count, since, **values):
    """Rows that arrive late and are dated back, among the days of the lists."""
    days = [draw.randrange(since, DAYS) for _ in range(count)]
    return [
        {"account_id": draw.choice(ACCOUNTS), "effective_on": on(day)} | {name: it(day) for name, it in values.items()}
        for day in days
    ]


def deliver_by_month(bank, name, rows):
    for (month,), own in pl.DataFrame(rows, strict=False).group_by(month=pl.col("effective_on").dt.month()):
        bank.deliver(f"accounts/{name}-{'xabcd'[month]}.csv", own.write_csv())


def prepared(loaded, as_of):
    with loaded.job.writing("test"):
        snapshot = take_snapshot(loaded.job, 1, as_of)
        match_here(snapshot)
        prepare_shard(snapshot, 0)
        found = {name: snapshot.read(name, 0) for name in COMPARED}
        found["measured_accounts"] = found["measured_accounts"].with_columns(pl.col(pl.List(pl.String)).list.sort())
        return found, len(pl.read_parquet(next(snapshot.folder.glob("account_changes-*"))))


@pytest.mark.parametrize(
    ("seed", "layouts", "dated_back_to"),
    [
        (1, [[*TERMS, "balance"]], 0),
        (2, [["credit_limit", "line_id"], ["status"], ["balance"]], 25),
        (3, [[*TERMS, "balance"]], 45),
    ],
)
def test_the_changes_alone_give_what_all_of_the_rows_give(bank, monkeypatch, seed, layouts, dated_back_to):
    draw, sql = random.Random(seed), Database.sql
    for name, columns in zip("pqr", layouts, strict=False):
        deliver_by_month(
            bank,
            name,
            [
                {key: str(it) if key in (*TERMS, "balance") else it for key, it in row.items()}
                for row in daily(draw, columns)
            ],
        )

    def limit(_):
        return draw.choice(TERMS["credit_limit"])

    def soon(day):
        return on(day + draw.randrange(40))

    late = partial(now_and_then, draw, since=dated_back_to)
    bank.deliver("accounts/limits.csv", late(40, credit_limit=limit))
    bank.deliver("accounts/temporary.csv", late(40, credit_limit=limit, limit_expires_on=soon))
    bank.deliver("accounts/zz-balances.csv", late(600, balance=lambda _: draw.randrange(50)))
    bank.deliver(f"accounts/first-{on(25)}.csv", [{"account_id": each, "credit_limit": 2000} for each in ACCOUNTS[:9]])
    spent = [
        {"account_id": each, "posted_on": on(day), "amount": 9.5} for each in ACCOUNTS for day in range(0, DAYS, 3)
    ]
    bank.deliver("postings/all.csv", spent)
    monkeypatch.setattr(job, "PEAK_DAYS", 55)
    loaded = Loaded(bank.extracts, bank.home, full_snapshots=seed == 1, lookback_days=50)
    from_changes, rows_kept = prepared(loaded, on(90))

    monkeypatch.setattr(shard_history, "supply_account_changes", lambda *_: None)
    monkeypatch.setattr(Database, "sql", lambda db, name: ALL_REPORTS if name.endswith("/reports") else sql(db, name))
    from_all, _ = prepared(loaded, on(90))
    for name in COMPARED:
        assert_frame_equal(from_changes[name], from_all[name], check_row_order=False)
    assert len(from_all["limit_history"]) > 20 and rows_kept < loaded.loads["rows_read"].sum() / 2


@pytest.mark.parametrize("dated_by", ["name", "last change"])
def test_a_further_day_opens_no_list_or_changes_of_an_earlier_month(bank, monkeypatch, dated_by):
    def deliver(day):
        changed = [{"effective_on": each} if dated_by == "last change" else {} for each in (START, day)]
        rows = [{"account_id": name, "credit_limit": 900} | more for name, more in zip("AB", changed, strict=True)]
        bank.deliver(f"accounts/{day}.csv", rows)
        bank.deliver(
            "postings/all.csv", [{"account_id": "A", "posted_on": each, "amount": 1.5} for each in (START, day)]
        )

    monkeypatch.setattr(lists, "MOST_LATER_FILES", 1)
    for day in ("01-29", "01-30", "01-31", "02-28", "02-29", "03-01", "03-02"):
        deliver(date.fromisoformat(f"2024-{day}"))
    Loaded(bank.extracts, bank.home).prepared("accounts")
    deliver(date(2024, 3, 3))
    loaded, opened = Loaded(bank.extracts, bank.home), set()
    monkeypatch.setattr(Home, "verify", lambda home, paths: opened.update(paths))
    assert loaded.prepared("accounts")["current_limit"].to_list() == [900, 900]
    read = loaded.loads.filter(pl.col("load_id").map_elements(lambda it: bank.load_file(it) in opened, pl.Boolean))
    assert {file[:16] for file in read["file"]} == {"accounts/2024-03", "postings/all.csv"}
    changes = {
        path.name.rpartition("-")[0] for path in opened if path.parent.name == "matched" and "_changes" in path.name
    }
    assert changes == {"past_changes-2024-02-29", "month_changes-2024-03-03"}
