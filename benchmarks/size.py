"""Ten times the accounts, as a ratio of times: python benchmarks/size.py [ACCOUNTS]

The accounts are synthetic and thin: one in twenty has 30 purchases in two months, and the others have two. The files
are wide, with a list of accounts for each of the last days, and a fifth of the accounts share lines. At a tenth of
ACCOUNTS, two Dask workers must give the same results. With --postgres URL, which names an empty database, 100 accounts
are then forgotten there.
It needs about 6 kB of temporary disk an account.
"""

import argparse
import json
import tempfile
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from common import apart, measured, refresh, size_of, widened
from polars.testing import assert_frame_equal

from cardlimits.console import say, tabulate
from cardlimits.warehouse import tables

START, DAYS, LISTS = date(2025, 1, 1), 59, 3
LAST_DAY = START + timedelta(DAYS - 1)
SETTINGS = ["memory_limit_mb=1000", "min_history_days=0", "local_dates=7"]


def write_issuer(folder: Path, accounts: int) -> None:
    """Write `history`, and the last day's files apart as `later`."""

    def deliver(feed: str, day: date, rows: pl.DataFrame) -> None:
        place = folder / ("later" if day == LAST_DAY else "history") / feed
        place.mkdir(parents=True, exist_ok=True)
        widened(rows).write_csv(place / f"{day}.csv")

    number, row = pl.col("number"), pl.int_range(pl.len())
    listed = pl.select(number=pl.int_range(accounts)).with_columns(account_id="A" + number.cast(str).str.zfill(8))
    for day in (LAST_DAY - timedelta(back) for back in range(LISTS)):
        line_id = pl.when(number % 10 < 2).then("L" + (number // 10).cast(str))
        terms = listed.with_columns(effective_on=day, credit_limit=15_000, status=pl.lit("open"), line_id=line_id)
        deliver("accounts", day, terms.drop("number"))
    bought = listed.select(pl.col("account_id").repeat_by(pl.when(number % 20 == 0).then(30).otherwise(2)).explode())
    bought = bought.with_columns(
        network_id="N" + row.cast(str),
        day=pl.lit(START) + pl.duration(days=row.hash(1) % DAYS),
        time=pl.duration(seconds=row.hash(2) % 86_400),
        amount=(100 + row.hash(3) % 9000) / 100,
    )
    week = pl.when(day=LAST_DAY).then("day").otherwise(pl.col("day").dt.truncate("1w"))
    for (first_day,), rows in bought.group_by(week.alias("week")):
        shared = ["account_id", "network_id", "amount"]
        deliver(
            "authorisations",
            first_day,
            rows.select(*shared, authorised_at=pl.col("day").cast(pl.Datetime) + pl.col("time")),
        )
        deliver("postings", first_day, rows.select(*shared, posted_on="day"))


def results(home: Path, table: str) -> pl.DataFrame:
    return pl.read_parquet(home / "results" / f"{table}.parquet").drop("run_id", strict=False)


def compare_with_dask(folder: Path) -> None:
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for extracts in ("history", "later"):
            refresh(folder / extracts, folder / "dask", *SETTINGS, f"dask_scheduler={cluster.scheduler_address}")
    for table in tables.DATED:
        assert_frame_equal(results(folder / "dask", table), results(folder / "warehouse", table), check_row_order=False)
    say("Two Dask workers give the same results.")


def forget_in_postgres(folder: Path, url: str) -> None:
    import psycopg

    def rows_written_by() -> dict[str, int]:
        """The accounts' rows that each transaction wrote."""
        rows = " union all ".join(f"select xmin::text from cardlimits.{name}" for name in tables.BY_ACCOUNT)
        with psycopg.connect(url) as connection:
            return dict(connection.execute(f"select xmin, count(*) from ({rows}) as stamped group by xmin".encode()))

    options = ["--home", folder / "warehouse", "--set", f"publish_to={url}"]
    measured("-m", "cardlimits", "changes", "--to", folder / "batch.csv", *options)
    before = rows_written_by()
    cost = measured("-m", "cardlimits", "forget", *(f"A{5 * number:08}" for number in range(100)), *options)
    after = rows_written_by()
    sent = sum(count for transaction, count in after.items() if transaction not in before)
    say(
        f"Forgetting 100 accounts took {cost.seconds:.0f} s. Of {sum(before.values()):,} rows in PostgreSQL, "
        f"{sum(before.values()) - sum(after.values()):,} were deleted and {sent:,} were sent again."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("accounts", type=int, nargs="?", default=1_000_000)
    parser.add_argument("--postgres", metavar="URL")
    given = parser.parse_args()
    sizes, costs, stages, disks = [given.accounts // 10, given.accounts], [], [], []
    for accounts in sizes:
        with tempfile.TemporaryDirectory() as name:
            folder, home = Path(name), Path(name, "warehouse")
            apart(write_issuer, folder, accounts)
            costs.append([refresh(folder / extracts, home, *SETTINGS) for extracts in ("history", "later")])
            stages.append(json.loads(results(home, "runs")["timings"][-1]))
            disks.append(size_of(home) / 1e9)
            if accounts == sizes[0]:
                apart(compare_with_dask, folder)
                if given.postgres:
                    forget_in_postgres(folder, given.postgres)
    rows = [
        [
            work,
            f"{few.seconds:.1f}",
            f"{many.seconds:.1f}",
            f"{many.seconds / few.seconds:.1f}",
            f"{many.peak_gb * 1074:,.0f}",
        ]
        for work, few, many in zip(["first refresh", "one more day"], *costs, strict=True)
    ]
    rows += [[f"  {stage}", *(f"{each[stage]:.1f}" for each in stages), "", ""] for stage in stages[0]]
    rows.append(["GB of disk", *(f"{each:.2f}" for each in disks), "", ""])
    say(tabulate(f"Seconds, with {SETTINGS[0]}", ["Run", *(f"{each:,}" for each in sizes), "Ratio", "Peak MB"], rows))


if __name__ == "__main__":
    main()
