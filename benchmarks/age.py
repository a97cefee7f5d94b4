"""A day, a batch and `status` after three years of daily dates, as ratios to the same after two months.

The issuer is synthetic, with wide files, a list of accounts every day, and a fifth of its accounts on shared lines.
The young warehouse was started with 16 months of history, of which the last two came daily. The old one is a copy of it
with three years of daily files, lists, runs and dates, and of monthly batches. Those are planted, since only their bulk
matters. Each account that could be cut has had a cut every year. An earlier commit gets no batches, which favours it.

One day is timed with the default settings, which are slow at that age, and then some with `local_dates = 7`.

    python benchmarks/age.py [ACCOUNTS] [--commit 8d69225]

It needs about 1.2 MB of temporary disk an account.
"""

import argparse
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import duckdb
import polars as pl
from common import ROOT, apart, checked_out, measured, refresh, size_of, widened

from cardlimits.config.settings import Settings
from cardlimits.console import say, tabulate
from cardlimits.warehouse.database import ROW_FILE
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job

START, END, MONTHS = date(2024, 1, 1), date(2025, 4, 30), 16
AGES = ("young", "old")
YOUNG_DAYS, OLD_DAYS = 61, 1095
SHORT_TURNS = 3  # a day, for the commands that are so short that one timing can be a third out
TODAY = END - timedelta(14)  # in the middle of a month
FIRST_LIST = TODAY - timedelta(YOUNG_DAYS - 1)
DATED_BY = {"authorisations": "authorised_at", "postings": "posted_on"}
# Run by the tree that is measured, since the way to publish is its own.
PLANT_DATES = """
import sys
from datetime import timedelta
from pathlib import Path
from cardlimits.config.settings import Settings
from cardlimits.warehouse import tables, versions
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
job, first, last = Job(Home(Path(sys.argv[1])), Settings()), *map(int, sys.argv[2:])
shifted = "select each_row.* replace (as_of - back::int as as_of) from {} as each_row, range($first, $last) as t (back)"
latest = "from {} where as_of = (select max(as_of) from published_dates)"
with job.writing("benchmark"):
    if hasattr(job, "publishing"):
        with job.publishing() as draft:
            day = draft.db.value("select max(as_of) from published_dates")
            for name in (*tables.DATED, "published_dates"):
                draft.db.keep("latest", latest.format(name))
                if name in ("recommendations", "account_fits", "published_cards"):
                    for back in range(first, last):
                        draft.add(name, shifted.format("latest"), day - timedelta(back), first=back, last=back + 1)
                else:
                    draft.add(name, shifted.format("latest"), first=first, last=last)
    else:
        with versions.new_version(job.home, 4000) as db:
            for name in (*tables.DATED, "published_dates"):
                db.keep("latest", latest.format(name))
                for back in range(last - 1, first - 1, -1):
                    db.execute(f"insert into {name} {shifted.format('latest')}", first=back, last=back + 1)
"""
SENT = {
    "batches": """
        select distinct batch_id, as_of, written_at, 'decreases' as kind, settings
        from planted, (select settings from runs where run_id = 1)""",
    "sent_changes": "from planted",
    "sent_decisions": "from planted",
    "sent_cards": """
        select batch_id, account_id, coalesce(card_id, account_id) as card_id
        from planted left join (select distinct account_id, card_id from published_cards) using (account_id)""",
}
CUTS_SENT = """
    select
        cuts.* replace (
            as_of - 30 * back::int as as_of, current_limit * (2 + back // 12) as current_limit,
            current_limit * (1 + back // 12) as recommended_limit
        ),
        current_limit * (1 + back // 12) as new_limit, 37 - back as batch_id,
        (cuts.as_of - 30 * back::int)::timestamp as written_at
    from latest_recommendations as cuts, range($first, $last) as months (back)
    where action = 'decrease' and hash(account_id) % 12 = back % 12"""


def write_issuer(folder: Path, accounts: int, later_days: int) -> None:
    """Write `history`, a folder for each later day, and every day's balances."""
    made = folder / "generated"
    measured("-m", "cardlimits", "generate", made, "--accounts", accounts, "--months", MONTHS)

    def deliver(feed: str, name: str, rows: pl.DataFrame) -> None:
        if name <= str(TODAY + timedelta(later_days)):
            place = folder / ("history" if name <= str(TODAY) else name) / feed
            place.mkdir(parents=True, exist_ok=True)
            widened(rows).write_csv(place / f"{name}.csv")

    for feed, column in DATED_BY.items():
        for path in sorted((made / feed).glob("*.csv")):
            day = pl.col(column).str.slice(0, 10)
            name = pl.when(day >= str(FIRST_LIST)).then(day).otherwise(day.str.slice(0, 7))
            for (stem,), rows in pl.read_csv(path, infer_schema=False).group_by(stem=name):
                deliver(feed, stem, rows)
    with duckdb.connect() as db:
        db.execute("set enable_progress_bar = false")
        db.execute(
            """create table terms as
            with listed as (from read_csv($terms, types = {line_id: varchar, credit_limit: 'decimal(18, 2)'}))
            select * replace (
                if(number % 10 < 2, 'L' || number // 10, line_id) as line_id,
                -- These cards pay on days of their own. Against one day's bills, years of lists would show revolvers.
                if(number % 10 < 2, null, statement_day) as statement_day
            )
            from (select *, regexp_extract(account_id, '\\d+')::int as number from listed)""",
            {"terms": str(made / "accounts/accounts.csv")},
        )
        db.execute(
            """create table balances as
            with net as (
                select account_id, posted_on as day, sum(amount::decimal(18, 2)) as net
                from read_csv($postings) group by all
            ),
            running as (
                select account_id, day, sum(coalesce(net, 0)) over (partition by account_id order by day) as posted
                from (select distinct account_id from terms)
                cross join (select range::date as day from range($start, $end + 1, interval 1 day))
                left join net using (account_id, day)
            ),
            openings as (
                select account_id, arg_min(balance::decimal(18, 2) - posted, day) as opening
                from read_csv($reports) as reports inner join running using (account_id)
                where day = effective_on group by account_id
            )
            select account_id, day, (posted + coalesce(opening, 0))::decimal(18, 2) as balance
            from running left join openings using (account_id) order by day""",
            {"postings": f"{made}/postings/*", "reports": f"{made}/accounts/balances.csv", "start": START, "end": END},
        )
        db.execute("copy balances to ?", [str(folder / "balances.parquet")])
        month_ends = "select account_id, day as effective_on, balance from balances where day = last_day(day)"
        deliver("accounts", "0-balances", db.sql(f"{month_ends} and day < ?", params=[FIRST_LIST]).pl())
        for day in (FIRST_LIST + timedelta(offset) for offset in range(YOUNG_DAYS + later_days)):
            listed = """
                select terms.* exclude (number) replace (day as effective_on), balance
                from (from balances where day = ?) as today
                asof inner join terms on today.account_id = terms.account_id and day >= terms.effective_on"""
            deliver("accounts", str(day), db.sql(listed, params=[day]).pl())
    shutil.rmtree(made)


def plant_loads(home: Path, balances: Path) -> None:
    """Add a list for each earlier day, and each feed's file for each day before the history began."""
    with duckdb.connect(home / "warehouse.duckdb") as db:
        db.execute("set enable_progress_bar = false")
        [(load_id,)] = db.execute("select max(load_id) from loads").fetchall()
        is_named = bool(db.execute("from duckdb_columns() where column_name = 'rows_file'").fetchall())
        for feed in ("accounts", *DATED_BY):
            [(model,)] = db.execute("select load_id from loads where file = ?", [f"{feed}/{FIRST_LIST}.csv"]).fetchall()
            [stored] = [*home.glob(f"loads/{model}.parquet"), *home.glob(f"loads/{model}-{'?' * 16}.parquet")]
            db.execute("create or replace temp table model_rows as from read_parquet(?)", [str(stored)])
            before, first_id = FIRST_LIST if feed == "accounts" else START, load_id + 1
            days = [before - timedelta(back) for back in range(1, OLD_DAYS - (TODAY - before).days)]
            for day in days:
                load_id += 1
                given = {"id": load_id, "day": day, "back": (FIRST_LIST - day).days}
                rows = """
                    select model_rows.* replace (
                        ($id::bigint << 32) + (row_id & 4294967295) as row_id, $day as known_on,
                        happened_on - $back as happened_on, happened_at - to_days($back) as happened_at {}
                    ) from model_rows"""
                if feed == "accounts":
                    rows = rows.format(", today.balance as balance") + (
                        " left join (from read_parquet($balances) where day = greatest($day, $start)) as today"
                        " using (account_id) order by account_key"
                    )
                    given |= {"balances": str(balances), "start": START}
                db.execute(f"copy ({rows.format('')}) to '{home}/loads/{load_id}.parquet' ({ROW_FILE})", given)
            planted = "(select unnest($days) as day, $first_id + generate_subscripts($days, 1) - 1 as id)"
            given = {"days": days, "first_id": first_id, "model": model}
            named = ", id || '.parquet' as rows_file" * is_named
            db.execute(
                f"""insert into loads select loads.* replace (
                    id as load_id, id as arrival, feed || '/' || day || '.csv' as file, [day] as days,
                    [] as compared_with, replace(profile, days[1]::varchar, day::varchar) as profile {named}
                ) from loads, {planted} where load_id = $model""",
                given,
            )
            db.execute(
                f"""insert into load_days select load_days.* replace (id as load_id, day as known_on)
                from load_days, {planted} where load_id = $model""",
                given,
            )


def plant_dates(home: Path, tree: Path, first: int, last: int) -> None:
    """Add copies of the latest date and of its run, from `first` days before it to just short of `last`."""
    with duckdb.connect(home / "warehouse.duckdb") as db:
        for table in ("runs", "checks"):
            db.execute(
                f"insert into {table} select {table}.* replace (back + 1 as run_id, as_of - back::int as as_of) "
                f"from {table}, range(?, ?) as t (back) where run_id = 1",
                [first, last],
            )
    measured("-c", PLANT_DATES, home, first, last, tree=tree)


def plant_batches(home: Path, first: int, last: int) -> None:
    """Add a batch for each month, from `first` months before the latest date to just short of `last`."""
    job = Job(Home(home), Settings())
    with job.writing("benchmark"), job.publishing() as draft:
        count = draft.db.keep("planted", CUTS_SENT, first=first, last=last)
        for table, rows in SENT.items():
            draft.add(table, rows)
    say(f"Planted {count:,} changes in the {home.name} warehouse")


def build(folder: Path, tree: Path) -> None:
    young, old = (folder / age for age in AGES)
    refresh(folder / "history", young, tree=tree)
    plant_dates(young, tree, 1, YOUNG_DAYS)
    shutil.copytree(young, old, symlinks=True)
    if tree == ROOT:
        apart(plant_batches, young, 1, 3)
        apart(plant_batches, old, 1, 37)
    apart(plant_loads, old, folder / "balances.parquet")
    plant_dates(old, tree, YOUNG_DAYS, OLD_DAYS)


def one_day(folder: Path, day: date, tree: Path, settings: list[str]) -> Iterator[tuple[str, list[float]]]:
    """Each piece of work, with its seconds at the two ages. They are timed in turn, as a machine's speed drifts."""
    homes = [folder / age for age in AGES]

    def seconds(home: Path, *arguments: object) -> float:
        return measured("-m", "cardlimits", *arguments, "--home", home, tree=tree).seconds

    yield "a day", [refresh(folder / str(day), home, *settings, tree=tree).seconds for home in homes]
    for turn in range(SHORT_TURNS):
        batch = ["changes", "--max-changes", 100, "--to"]
        yield "a batch", [seconds(home, *batch, folder / f"{home.name}-{day}-{turn}.csv") for home in homes]
        yield "status", [seconds(home, "status") for home in homes]


def compare(folder: Path, days: list[date], tree: Path, settings: list[str]) -> None:
    """The first day only warms each warehouse up, since the planted months have yet to be matched."""
    homes, timings = [folder / age for age in AGES], defaultdict(list)
    for home in homes:
        refresh(folder / str(days[0]), home, *settings, tree=tree)
    for day in days[1:]:
        for work, pair in one_day(folder, day, tree, settings):
            timings[work].append(pair)
    rows = []
    for work, pairs in timings.items():
        seconds, ratios = map(median, zip(*pairs, strict=True)), [old / young for young, old in pairs]
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        rows.append([work, *(f"{each:.1f}" for each in seconds), f"{median(ratios):.2f}", spread])
    latest = [pl.read_parquet(home / "results/latest_recommendations.parquet") for home in homes]
    rows.append(["transactors", *(f"{(each['segment'] == 'transactor').sum():,}" for each in latest), "", ""])
    rows.append(["GB of disk", *(f"{size_of(home) / 1e9:.2f}" for home in homes), "", ""])
    title = f"Seconds with {' '.join(settings) or 'the defaults'}, as medians over {len(days) - 1} day(s)"
    say(tabulate(title, ["Work", "Two months", "Three years", "Ratio", "Single ratios"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("accounts", type=int, nargs="?", default=20_000)
    parser.add_argument("--commit", help="to measure in place of this tree, with the defaults only")
    parser.add_argument("--turns", type=int, default=5, choices=range(1, 12), help="days to time with local_dates")
    given = parser.parse_args()
    days = [TODAY + timedelta(1 + turn) for turn in range(3 + given.turns)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tree = checked_out(given.commit, folder / "tree") if given.commit else ROOT
        apart(write_issuer, folder, given.accounts, len(days))
        build(folder, tree)
        compare(folder, days[:2], tree, [])
        if not given.commit:
            compare(folder, days[2:], tree, ["local_dates=7"])


if __name__ == "__main__":
    main()
