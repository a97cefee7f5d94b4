"""What the benchmarks of whole portfolios share: wide files, and timing a command of this tree or of another."""

import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import polars as pl

ROOT = Path(__file__).parents[1]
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


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float


def checked_out(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return folder


def measured(*arguments: object, tree: Path = ROOT) -> Cost:
    """Run Python on the code of a tree."""
    os.sync()
    start, environment = time.perf_counter(), {"PYTHONPATH": str(tree / "src"), "CARDLIMITS_SETTLE_SECONDS": "0"}
    command = [sys.executable, "-P", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 2**20)


def apart(step: Callable[..., None], *arguments: object) -> None:
    """In a process of its own, since a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(step, *arguments).result()


def refresh(extracts: Path, home: Path, *settings: str, tree: Path = ROOT) -> Cost:
    options = [part for setting in settings for part in ("--set", setting)]
    return measured("-m", "cardlimits", "refresh", extracts, "--home", home, "--direct", *options, tree=tree)


def widened(rows: pl.DataFrame) -> pl.DataFrame:
    """With eight more columns of a few words, and twelve of numbers that seldom repeat."""
    draws = {name: pl.int_range(pl.len()).hash(seed) for seed, name in enumerate(WORDS | DIGITS)}
    columns = {name: pl.lit(pl.Series(words)).gather(draws[name] % len(words)) for name, words in WORDS.items()}
    columns |= {name: 10 ** (size - 1) + draws[name] % (9 * 10 ** (size - 1)) for name, size in DIGITS.items()}
    return rows.with_columns(**columns)


def size_of(folder: Path) -> int:
    """The bytes in a folder. A file with several links counts once."""
    return sum({status.st_ino: status.st_size for status in map(Path.lstat, folder.rglob("*"))}.values())
