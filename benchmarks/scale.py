"""A whole portfolio, against DuckDB merely loading the same files: python benchmarks/scale.py [ACCOUNTS]

Each file has 20 columns that cardlimits does not use, as a bank's have; --narrow leaves them out.
With --all it also reads the same rows as daily files and as one file a feed, and publishes after 100 earlier dates.
It needs about 250 kB of temporary disk an account.
"""

import argparse
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from cardlimits.console import say, tabulate
from cardlimits.warehouse import tables
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.versions import new_version

LAST_DAY = "2025-02-28"
DATED_BY = {"authorisations": "authorised_at", "postings": "posted_on"}
WORDS = {
    "channel": ["store", "online", "phone"],
    "entry_mode": ["051", "071", "102", "812"],
    "network": ["VISA", "MASTERCARD"],
    "country": ["GB", "IE", "FR", "ES", "US"],
    "billing_currency": ["GBP"],
    "wallet": [None, None, "APPLE", "GOOGLE"],
    "is_recurring": ["N", "N", "N", "Y"],
    "city": ["LONDON", "MANCHESTER", "BIRMINGHAM", "LEEDS", "GLASGOW", "BRISTOL"],
}
DIGITS = {"terminal": 8, "merchant_no": 15, "acquirer": 6, "stan": 6, "rrn": 12, "batch": 5, "branch": 4, "score": 3}
DIGITS |= {"postcode": 5, "device": 10, "trace": 9, "clearing_ref": 18}
PLAIN_LOAD = """
import duckdb, sys
with duckdb.connect(sys.argv[2]) as connection:
    connection.execute("set enable_progress_bar = false")
    for at, files in enumerate(["authorisations/*", "postings/*", "accounts/accounts", "accounts/balances"]):
        connection.execute(f"create table table_{at} as from read_csv(?)", [f"{sys.argv[1]}/{files}.csv"])
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float


def measured(*arguments: object) -> Cost:
    os.sync()
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 2**20)


def apart(step: Callable[..., None], *arguments: object) -> None:
    """In a process of its own, since a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(step, *arguments).result()


def refresh(extracts: Path, home: Path, *settings: str) -> Cost:
    options = [part for setting in ("settle_seconds=0", *settings) for part in ("--set", setting)]
    return measured("-m", "cardlimits", "refresh", extracts, "--home", home, "--direct", *options)


def widen(extracts: Path) -> None:
    """Add eight columns of a few words, and twelve of numbers that seldom repeat."""
    draws = {name: pl.int_range(pl.len()).hash(seed) for seed, name in enumerate(WORDS | DIGITS)}
    columns = {name: pl.lit(pl.Series(words)).gather(draws[name] % len(words)) for name, words in WORDS.items()}
    columns |= {name: 10 ** (size - 1) + draws[name] % (9 * 10 ** (size - 1)) for name, size in DIGITS.items()}
    for path in sorted(extracts.glob("*/*.csv")):
        pl.read_csv(path, infer_schema=False).with_columns(**columns).write_csv(path)


def hold_back_last_day(extracts: Path, later: Path) -> None:
    for feed, column in DATED_BY.items():
        path = extracts / feed / f"{LAST_DAY[:7]}.csv"
        rows = pl.read_csv(path, infer_schema=False)
        rows.filter(pl.col(column) < LAST_DAY).write_csv(path)
        (later / feed).mkdir(parents=True)
        rows.filter(pl.col(column) >= LAST_DAY).write_csv(later / feed / f"{LAST_DAY}.csv")


def cut_again(extracts: Path, target: Path, by_day: bool) -> None:
    """Into daily files, or one file for each feed."""
    shutil.copytree(extracts / "accounts", target / "accounts")
    for feed, column in DATED_BY.items():
        (target / feed).mkdir()
        for path in sorted((extracts / feed).glob("*.csv")):
            name = pl.col(column).str.slice(0, 10) if by_day else pl.lit("all")
            for (stem,), rows in pl.read_csv(path, infer_schema=False).group_by(stem=name):
                with (target / feed / f"{stem}.csv").open("ab") as stream:
                    rows.write_csv(stream, include_header=stream.tell() == 0)


def plant_earlier_dates(home: Home, count: int) -> None:
    """Copies of the published date, since only their bulk matters."""
    with home.writing("benchmark"), new_version(home, memory_mb=4000) as db:
        day = db.value("select max(as_of) from published_dates")
        for name in (*tables.DATED, "published_dates"):
            for back in range(count, 0, -1):
                statement = (
                    f"insert into {name} select * replace (as_of - $back as as_of) from {name} where as_of = $day"
                )
                db.execute(statement, back=back, day=day)


def stage_table(home: Home) -> str:
    with home.reading(results=True) as db:
        found = db.execute("select timings from runs where status = 'published' order by run_id")
    runs = [json.loads(timings) for (timings,) in found]
    rows = [[stage, *(f"{run.get(stage, 0):.1f}" for run in runs)] for stage in runs[0]]
    return tabulate("Seconds by stage", ["Stage", "First refresh", "One more day", "Change of policy"], rows)


def size_of(folder: Path) -> int:
    return sum(path.lstat().st_size for path in folder.rglob("*"))


def portfolio(folder: Path, accounts: int, is_narrow: bool, everything: bool) -> None:
    extracts, later, home, other = (folder / name for name in ("extracts", "later", "warehouse", "other"))
    measured("-m", "cardlimits", "generate", extracts, "--accounts", accounts, "--months", 14)
    shutil.rmtree(extracts / "truth")
    if not is_narrow:
        apart(widen, extracts)
    size = size_of(extracts)
    apart(hold_back_last_day, extracts, later)
    plain = measured("-c", PLAIN_LOAD, extracts, folder / "plain.duckdb")
    (folder / "plain.duckdb").unlink()
    first = refresh(extracts, home)
    disk = size_of(home) / size
    if everything:
        shutil.copytree(home, other, symlinks=True)
    day = refresh(later, home)
    runs = {
        "first refresh, of the plain load": (first, plain),
        "one more day, of the plain load": (day, plain),
        "nothing new, of the plain load": (refresh(later, home), plain),
        "a change of policy, of the plain load": (refresh(later, home, "decline_aversion=3"), plain),
    }
    if everything:
        apart(plant_earlier_dates, Home(other), 99)
        runs["one more day after 100 dates, of after one"] = refresh(later, other), day
        for name, by_day in {"daily files, of monthly": True, "one file a feed, of monthly": False}.items():
            shutil.rmtree(other)
            apart(cut_again, extracts, other, by_day)
            runs[name] = refresh(other, other / "warehouse"), first
    rows = [
        [name, f"{run.seconds:.1f}", f"{run.seconds / base.seconds:.2f}", f"{run.peak_gb:.2f}"]
        for name, (run, base) in runs.items()
    ]
    title = (
        f"{accounts:,} accounts over 14 months. The plain load takes {plain.seconds:.1f} s and {plain.peak_gb:.2f} GB."
    )
    say(tabulate(title, ["Run", "Seconds", "Ratio", "Peak GB"], rows))
    say(stage_table(Home(home)))
    say(f"The warehouse is {disk:.2f} of the size of the CSV, which is {size / 1e9:.1f} GB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("accounts", type=int, nargs="?", default=100_000)
    parser.add_argument("--narrow", action="store_true")
    parser.add_argument("--all", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        portfolio(Path(folder), given.accounts, given.narrow, given.all)


if __name__ == "__main__":
    main()
