"""A whole portfolio, against DuckDB merely loading the same files: python benchmarks/scale.py [ACCOUNTS]

Each file has 20 columns that cardlimits does not use, as a bank's have; --narrow leaves them out.
With --all it also reads the same rows as daily files and as one file a feed.
With --against COMMIT it also sets a first refresh and one more day beside that commit's.
It needs about 250 kB of temporary disk an account.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

import polars as pl
from common import apart, checked_out, measured, refresh, size_of, widened

from cardlimits.console import say, tabulate
from cardlimits.warehouse.home import Home

LAST_DAY = "2025-02-28"
DATED_BY = {"authorisations": "authorised_at", "postings": "posted_on"}
PLAIN_LOAD = """
import duckdb, sys
with duckdb.connect(sys.argv[2]) as connection:
    connection.execute("set enable_progress_bar = false")
    for at, files in enumerate(["authorisations/*", "postings/*", "accounts/accounts", "accounts/balances"]):
        connection.execute(f"create table table_{at} as from read_csv(?)", [f"{sys.argv[1]}/{files}.csv"])
"""


def widen(extracts: Path) -> None:
    for path in sorted(extracts.glob("*/*.csv")):
        widened(pl.read_csv(path, infer_schema=False)).write_csv(path)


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


def stage_table(home: Home) -> str:
    with home.reading(results=True) as db:
        found = db.execute("select timings from runs where status = 'published' order by run_id")
    runs = [json.loads(timings) for (timings,) in found]
    rows = [[stage, *(f"{run.get(stage, 0):.1f}" for run in runs)] for stage in runs[0]]
    return tabulate("Seconds by stage", ["Stage", "First refresh", "One more day", "Change of policy"], rows)


def portfolio(folder: Path, accounts: int, is_narrow: bool, everything: bool, against: str | None) -> None:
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
    if against:
        tree = checked_out(against, folder / "tree")
        earlier = refresh(extracts, other, tree=tree), refresh(later, other, tree=tree)
    day = refresh(later, home)
    runs = {
        "first refresh, of the plain load": (first, plain),
        "one more day, of the plain load": (day, plain),
        "nothing new, of the plain load": (refresh(later, home), plain),
    }
    preview = measured("-m", "cardlimits", "preview", "--home", home, "--set", "decline_aversion=3")
    policy = refresh(later, home, "decline_aversion=3")
    runs |= {"a change of policy, of the plain load": (policy, plain), "its preview, of that change": (preview, policy)}
    if against:
        runs |= {f"first refresh, of {against}": (first, earlier[0]), f"one more day, of {against}": (day, earlier[1])}
    if everything:
        for name, by_day in {"daily files, of monthly": True, "one file a feed, of monthly": False}.items():
            shutil.rmtree(other, ignore_errors=True)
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
    parser.add_argument("--against", metavar="COMMIT")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        portfolio(Path(folder), given.accounts, given.narrow, given.all, given.against)


if __name__ == "__main__":
    main()
