"""A whole portfolio, against DuckDB merely loading the same files. It needs about 15 GB of temporary disk."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

from cardlimits.console import say, tabulate

LAST_DAY = "2025-02-28"
BARE_LOAD = """
import duckdb, sys
with duckdb.connect(sys.argv[2]) as connection:
    connection.execute("set enable_progress_bar = false")
    for feed in ("authorisations", "postings", "accounts"):
        connection.execute(f"create table {feed} as from read_csv(?)", [f"{sys.argv[1]}/{feed}/*.csv"])
"""


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds, and peak memory in GB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def hold_back_last_day(extracts: Path) -> dict[Path, pl.DataFrame]:
    held = {}
    for feed in ("authorisations", "postings"):
        path = extracts / feed / f"{LAST_DAY[:7]}.csv"
        rows = pl.read_csv(path, infer_schema=False)
        is_last = rows.to_series(2) >= LAST_DAY
        rows.filter(~is_last).write_csv(path)
        held[path.with_stem(LAST_DAY)] = rows.filter(is_last)
    return held


def portfolio(accounts: int) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        extracts, options = Path(folder, "extracts"), ["--home", Path(folder, "warehouse"), "--direct"]
        measured("-m", "cardlimits", "generate", extracts, "--accounts", accounts, "--months", 14)
        held = hold_back_last_day(extracts)
        os.sync()
        runs = {"DuckDB's bare load": measured("-c", BARE_LOAD, extracts, Path(folder, "bare.duckdb"))}
        runs["first refresh"] = measured("-m", "cardlimits", "refresh", extracts, *options)
        for path, rows in held.items():
            rows.write_csv(path)
        runs["one more day"] = measured("-m", "cardlimits", "refresh", extracts, *options)
        runs["nothing new"] = measured("-m", "cardlimits", "refresh", extracts, *options)
        seconds, memory = measured(
            "-m", "cardlimits", "backfill", extracts, "--from", "2024-12-25", "--to", "2025-02-25", *options
        )
        runs["each backfilled date"] = seconds / 3, memory
    return runs


def main() -> None:
    firsts = []
    for accounts in (10_000, 100_000):
        runs = portfolio(accounts)
        bare, first = runs["DuckDB's bare load"][0], runs["first refresh"][0]
        rows = [
            [name, f"{seconds:.1f}", f"{seconds / bare:.2f}", f"{seconds / first:.2f}", f"{memory:.2f}"]
            for name, (seconds, memory) in runs.items()
        ]
        say(
            tabulate(
                f"{accounts:,} accounts over 14 months",
                ["Run", "Seconds", "Of the bare load", "Of the first", "Peak GB"],
                rows,
            )
        )
        firsts.append(first)
    say(f"Ten times the accounts take {firsts[1] / firsts[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
