"""The CPU time of refreshing 12 synthetic accounts, as a ratio to that of an earlier commit.

The two take turns, each in a process that has already imported its libraries and run once.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from common import ROOT, checked_out

from cardlimits.synthetic.issuer import generate

REFRESH_ON_REQUEST = """
import contextlib, io, sys, time
from datetime import date
from cardlimits import cli, flows
from cardlimits.config.settings import Settings
for line in sys.stdin:
    start, (extracts, home, as_of) = time.process_time(), line.split()
    with contextlib.redirect_stderr(io.StringIO()):
        flows.refresh.fn(extracts, home, Settings(settle_seconds=0), date.fromisoformat(as_of))
    print(time.process_time() - start, flush=True)
"""
CASES = {"a first refresh, of 14 files": "2024-06-29", "one more day": "2024-06-30"}


def started(tree: Path) -> subprocess.Popen[str]:
    command, environment = [sys.executable, "-P", "-c", REFRESH_ON_REQUEST], {"PYTHONPATH": str(tree / "src")}
    pipe = subprocess.PIPE
    return subprocess.Popen(command, env=os.environ | environment, stdin=pipe, stdout=pipe, text=True)


def seconds_of(process: subprocess.Popen[str], folder: Path) -> list[float]:
    shutil.rmtree(folder / "warehouse", ignore_errors=True)
    for as_of in CASES.values():
        print(folder / "extracts", folder / "warehouse", as_of, file=process.stdin, flush=True)
    return [float(process.stdout.readline()) for _ in CASES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="8d69225")
    parser.add_argument("--turns", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        checked_out(options.against, folder / "earlier")
        generate(folder / "extracts", accounts=12, months=6, seed=3)
        with started(folder / "earlier") as earlier, started(ROOT) as now:
            _, *turns = [(seconds_of(earlier, folder), seconds_of(now, folder)) for _ in range(options.turns + 1)]
    for number, case in enumerate(CASES):
        ratios, seconds = [new[number] / old[number] for old, new in turns], median(new[number] for _, new in turns)
        print(f"{case}: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}), or {seconds:.1f} s")


if __name__ == "__main__":
    main()
