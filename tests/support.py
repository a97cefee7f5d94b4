"""Small extracts written by hand, and the command line run in this process."""

import contextlib
import csv
import io
import os
import shutil
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from cardlimits import cli
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.keys import key_of

RESULT_TABLES = ("recommendations", "account_fits", "segment_summary", "frontier", "match_summary", "portfolio_summary")
RESULT_TABLES += ("cut_frontier",)

# The settings of docs/upgrading.md that turn the rules for changes off.
FOR_ONE_CYCLE = {
    "cooling_off_days": 0,
    "min_history_days": 0,
    "min_cut_share": 0,
    "peak_headroom": 0,
    "max_increase_share": 1_000_000,
    "undo_cut_days": 0,
    "no_increase_when": "[]",
    "hold_statuses": "[]",
}


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def run(*arguments):
    out, err, argv = io.StringIO(), io.StringIO(), sys.argv
    sys.argv = ["cardlimits", *map(str, arguments)]
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            cli.main()
    except SystemExit as stop:
        return Outcome(stop.code, out.getvalue(), err.getvalue())
    finally:
        sys.argv = argv


def write(path, rows):
    """Rows as CSV, dated long ago so that the file does not look as if it were still being written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(rows, str | bytes):
        path.write_bytes(rows.encode() if isinstance(rows, str) else rows)
    else:
        with path.open("w", newline="") as stream:
            writer = csv.DictWriter(stream, dict.fromkeys(key for row in rows for key in row))
            writer.writeheader()
            writer.writerows(rows)
    os.utime(path, (1e9, 1e9))
    return path


def shoppers(accounts=12, days=200, rate=0.5, seed=0, start=datetime(2024, 1, 1)):
    """Synthetic Poisson-gamma authorisations, with a limit of 5,000."""
    random = np.random.default_rng(seed)
    return [
        {
            "account_id": f"S{account}",
            "authorised_at": f"{start + timedelta(day):%F %T}",
            "amount": f"{random.gamma(2, 20) + 0.01:.2f}",
            "credit_limit": 5000,
        }
        for account in range(accounts)
        for day in random.uniform(0, days, random.poisson(rate * days))
    ]


def recent_shoppers(accounts=12):
    """To the same last day, in three months and not seven. That is quicker to refresh, but too short for a cut."""
    return shoppers(accounts, days=79, rate=0.8, start=datetime(2024, 5, 1))


def join_months(extracts, after="", before="9999"):
    """Put a generated issuer's monthly files of transactions together, since each file takes a while to read."""
    for feed in ("authorisations", "postings"):
        months = sorted(path for path in (extracts / feed).iterdir() if after < path.stem < before)
        write(extracts / feed / "joined.csv", pl.read_csv(months, infer_schema=False).write_csv())
        for path in months:
            path.unlink()


@dataclass
class Bank:
    """A folder of extracts and its warehouse."""

    root: Path

    @property
    def extracts(self):
        return self.root / "extracts"

    @property
    def home(self):
        return self.root / "warehouse"

    def copy_to(self, folder):
        return Bank(shutil.copytree(self.root, folder, symlinks=True))

    def load_file(self, load_id):
        [path] = self.home.glob(f"loads/{load_id}-{'?' * 16}.parquet")
        return path

    def deliver(self, name, rows):
        return write(self.extracts / name, rows)

    def command(self, name, *more, **settings):
        sets = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
        return [name, self.extracts, "--home", self.home, *more, *sets]

    def run(self, name, *more, expect=0, **settings):
        outcome = run(*self.command(name, "--direct", *more, **settings))
        assert outcome.code == expect, outcome.err
        return outcome

    def refresh(self, *more, **settings):
        return self.run("refresh", *more, **settings)

    def changes(self, name, *more, expect=0):
        outcome = run("changes", "--to", self.root / name, "--home", self.home, *more)
        assert outcome.code == expect, outcome.err
        return outcome

    def export(self, table):
        outcome = run("export", table, "--to", self.root / "exported.parquet", "--home", self.home)
        assert outcome.code == 0, outcome.err
        return pl.read_parquet((self.root / "exported.parquet").read_bytes())

    def query(self, statement):
        with connect() as db:
            db.attach(self.home / "results.duckdb", "results")
            return db.select(statement)

    def results(self, where="true"):
        """Everything that must not depend on how or when a date was computed."""
        with connect() as db:
            db.attach(self.home / "results.duckdb", "results")
            tables = {name: db.select(f"from {name} where {where} order by all") for name in RESULT_TABLES}
        return {name: rows.drop("run_id", strict=False) for name, rows in tables.items()}


def assert_same(results, expected):
    for name in RESULT_TABLES:
        assert len(expected[name]), name
        assert_frame_equal(results[name], expected[name], rel_tol=1e-9, abs_tol=1e-12)


def traces(folder, account):
    """The files that hold an account's id or key, as bytes or within compressed columns."""
    found = []
    for path in sorted(each for each in folder.rglob("*") if each.is_file() and not each.is_symlink()):
        is_there = account.encode() in path.read_bytes()
        if path.suffix == ".parquet" and not path.name.startswith("."):
            rows = str(pl.read_parquet(path.read_bytes()).rows())
            is_there |= account in rows or str(key_of(account)) in rows
        if path.suffix == ".duckdb":
            with connect() as db:
                db.attach(path, "stored")
                names = db.execute("select table_name from duckdb_tables() where database_name = 'stored'")
                is_there |= account in str([db.execute(f"from stored.{name}") for (name,) in names])
        found += [path] * is_there
    return found


def postings_of(authorisations):
    return [
        {"account_id": row["account_id"], "posted_on": row["authorised_at"][:10], "amount": row["amount"]}
        for row in authorisations
    ]
