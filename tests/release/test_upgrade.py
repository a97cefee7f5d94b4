"""A warehouse written by a released commit opens whole under today's code, and carries on."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import FOR_ONE_CYCLE, Bank, assert_same, run

pytestmark = pytest.mark.slow

RELEASES = {"format 1": "06ca0e5"}
REPOSITORY = Path(__file__).parents[2]
TABLES = json.loads(Path(__file__).with_name("released.json").read_text())["tables"]
PAPER = {"model": "paper", "payment_lag_days": 25}
LAST_DAY = "2024-08-31"


def install(commit, folder):
    """The release, beside today's libraries. Returns a function that runs Python with it."""
    source, site = folder / "source", folder / "site"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", REPOSITORY, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", commit], check=True)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, source], check=True
    )

    def python(*arguments):
        outcome = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | {"PYTHONPATH": str(site)},
            cwd=folder,
            capture_output=True,
            text=True,
        )
        assert outcome.returncode == 0, outcome.stderr
        return outcome.stdout

    assert str(site) in python("-c", "import cardlimits.flows as flows; print(flows.__file__)")
    return python


def split_off_last_day(whole, old):
    """Give `old` every row before the last day, and return that day's."""
    shutil.copytree(whole.extracts, old.extracts)
    last_day = {}
    for feed, column in {"authorisations": "authorised_at", "postings": "posted_on"}.items():
        month = f"{feed}/{LAST_DAY[:7]}.csv"
        rows = pl.read_csv(whole.extracts / month, infer_schema=False)
        old.deliver(month, rows.filter(pl.col(column) < LAST_DAY).write_csv())
        last_day[f"{feed}/{LAST_DAY}.csv"] = rows.filter(pl.col(column) >= LAST_DAY).write_csv()
    return last_day


@pytest.fixture(scope="module", params=RELEASES)
def released(request, tmp_path_factory):
    """A folder with the release's warehouse and exports, the whole extracts, and the day that it has not seen."""
    folder = tmp_path_factory.mktemp("released")
    python = install(RELEASES[request.param], folder)
    whole, old = Bank(folder / "whole"), Bank(folder / "old")
    python("-m", "cardlimits", "generate", whole.extracts, "--accounts", 150, "--months", 8)
    last_day = split_off_last_day(whole, old)
    python("-m", "cardlimits", *old.command("backfill", "--from", "2024-05-31", "--to", "2024-07-31", "--direct"))
    python("-m", "cardlimits", *old.command("backtest", "--from", "2024-05-31", "--to", "2024-06-30", "--direct"))
    python("-m", "cardlimits", *old.command("refresh", "--direct"))
    for name in TABLES:
        python("-m", "cardlimits", "export", name, "--to", old.root / f"{name}.parquet", "--home", old.home)
    shutil.rmtree(old.extracts)
    paper = Bank(folder / "paper")
    shutil.copytree(whole.extracts, paper.extracts)
    python("-m", "cardlimits", *paper.command("refresh", "--direct", **PAPER))
    return whole, old, last_day


@pytest.fixture
def bank(released, tmp_path):
    _, old, _ = released
    return Bank(shutil.copytree(old.root, tmp_path / "copy", symlinks=True))


def assert_unchanged(bank, name, rows):
    written = pl.read_parquet(bank.root / f"{name}.parquet")
    assert len(written) or name == "rejected_rows"
    assert_frame_equal(rows.select(written.columns), written, check_row_order=False)


def test_every_table_reads_unchanged(bank):
    for name in TABLES:
        assert_unchanged(bank, name, bank.export(name))


def test_an_account_is_explained_and_the_report_written(bank):
    written = pl.read_parquet(bank.root / "latest_recommendations.parquet")
    row = written.filter(action="decrease").row(0, named=True)
    explained = run("explain", row["account_id"], "--to", bank.root / "account.html", "--home", bank.home)
    assert explained.code == 0 and row["reason"] in explained.out
    assert run("report", "--to", bank.root / "report.html", "--home", bank.home).code == 0
    status = run("status", "--home", bank.home).out
    assert "Published dates: 4" in status and "stale" not in status


def test_one_more_day_agrees_with_a_warehouse_built_from_nothing_and_keeps_the_past(released, bank):
    whole, _, last_day = released
    for name, rows in last_day.items():
        bank.deliver(name, rows)
    assert "Stale" not in bank.refresh().out
    whole.refresh()
    assert_same(bank.results(f"as_of = '{LAST_DAY}'"), whole.results())
    for name in ("matches", "purchases"):
        assert_frame_equal(bank.export(name), whole.export(name))
    for name in {*whole.results(), "backtest"} & set(TABLES):
        assert_unchanged(bank, name, bank.query(f"from {name} where as_of < '{LAST_DAY}'"))


def test_with_the_rules_for_changes_off_the_papers_model_gives_the_released_limits(released):
    whole, _, _ = released
    bank = Bank(whole.root.with_name("paper"))
    limits = """
        select account_id, action, recommended_limit, binding_constraint, optimal_limit, expected_profit
        from latest_recommendations where segment = 'transactor'"""
    before = bank.query(limits)
    assert "Nothing new" not in bank.refresh(**PAPER, **FOR_ONE_CYCLE).out
    assert_frame_equal(bank.query(limits), before)
    assert before["action"].n_unique() == 3
