"""SIGKILL or a full disk at any step, under an open reader, loses nothing."""

import shutil
import signal
import subprocess
import sys

import duckdb
import polars as pl
import pytest
from support import Bank, assert_same, shoppers, traces

from cardlimits.synthetic.issuer import generate

pytestmark = pytest.mark.slow

# Every change to the warehouse ends in a rename. This dies just before or after the first one in a step.
KILL = """
import os, signal, sys, traceback
from cardlimits import cli
step, when = sys.argv.pop(1), sys.argv.pop(1)
replace = os.replace
def fatal(source, target):
    inside = step in [frame.name for frame in traceback.extract_stack()] and not str(target).endswith(".pyc")
    if not inside or when == "after":
        replace(source, target)
    if inside:
        os.kill(os.getpid(), signal.SIGKILL)
os.replace = fatal
cli.main()
"""
FULL = """
import resource, sys
from cardlimits import cli
size = int(sys.argv.pop(1))
resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
cli.main()
"""
STEPS = ["recorded", "load_file", "record_loads", "validate_loads", "match_shard", "prepare_shard", "validate_inputs"]
STEPS += ["optimise_shard", "assemble_results", "validate_results", "publish_date"]


@pytest.fixture(scope="module")
def banks(tmp_path_factory):
    """A warehouse with a new month waiting, and what an undisturbed run makes of it."""
    waiting = Bank(tmp_path_factory.mktemp("waiting"))
    generate(waiting.extracts, accounts=40, months=4, seed=2)
    april = {path: path.read_bytes() for path in waiting.extracts.glob("*/2024-04.csv")}
    for path in april:
        path.unlink()
    waiting.refresh()
    for path, content in april.items():
        waiting.deliver(path, content)
    undisturbed = Bank(shutil.copytree(waiting.root, tmp_path_factory.mktemp("undisturbed") / "bank", symlinks=True))
    undisturbed.refresh()
    return waiting, undisturbed


def survive(banks, folder, script, *arguments, published=False):
    waiting, undisturbed = banks
    bank = Bank(shutil.copytree(waiting.root, folder / "bank", symlinks=True))
    with duckdb.connect(bank.home / "results.duckdb", read_only=True) as dashboard:
        command = [sys.executable, "-B", "-c", script, *arguments, *bank.command("refresh", "--direct")]
        outcome = subprocess.run(command, capture_output=True, text=True)
        assert_same(bank.results(), (undisturbed if published else waiting).results())
        assert pl.read_parquet(bank.home / "results/recommendations.parquet").equals(bank.query("from recommendations"))
        bank.refresh()
        assert dashboard.execute("select count(*) from portfolio_summary").fetchall() == [(1,)]
    assert_same(bank.results(), undisturbed.results())
    assert bank.export("matches").equals(undisturbed.export("matches"))
    statuses = bank.export("runs")["status"].to_list()
    assert "running" not in statuses and statuses.count("published") == 2
    return outcome


@pytest.mark.parametrize(
    ("step", "when"), [*((step, "after") for step in STEPS), ("record_loads", "before"), ("publish_date", "before")]
)
def test_a_killed_run_is_finished_by_the_next(banks, tmp_path, step, when):
    outcome = survive(banks, tmp_path, KILL, step, when, published=(step, when) == ("publish_date", "after"))
    assert outcome.returncode == -signal.SIGKILL


@pytest.mark.parametrize("room", ["ledger", "results"])
def test_a_full_disk_is_explained_and_finished_by_the_next_run(banks, tmp_path, room):
    size = 1000 if room == "ledger" else (banks[0].home / "results.duckdb").stat().st_size + 4096
    outcome = survive(banks, tmp_path, FULL, str(size))
    assert outcome.returncode == 1 and "free disk space" in outcome.stderr and "Traceback" not in outcome.stderr


@pytest.mark.parametrize("step", ["enter_forgotten", "_erase_accounts", "_recount", "_redact", "erase_from_results"])
def test_a_killed_erasure_is_finished_by_the_next_run(banks, tmp_path, step):
    waiting, _ = banks
    bank, account = Bank(shutil.copytree(waiting.root, tmp_path / "bank", symlinks=True)), "A000007"
    assert traces(bank.home, account)
    command = [sys.executable, "-B", "-c", KILL, step, "after", "forget", account, "--home", bank.home]
    assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
    bank.refresh()
    assert traces(bank.home, account) == []
    assert bank.query("select count(*) from recommendations").item() == 2 * 39


@pytest.mark.parametrize("step", ["expire_history", "_erase_old_rows", "_recount"])
def test_a_killed_expiry_is_finished_by_the_next_run(bank, step):
    bank.deliver("authorisations/1.csv", shoppers(accounts=2, days=700))
    settings = {"model": "paper", "keep_days": 500}
    command = [sys.executable, "-B", "-c", KILL, step, "after", *bank.command("refresh", "--direct", **settings)]
    assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
    assert "Nothing new" in bank.refresh(**settings).out
    [(first_day, loaded)] = bank.query("select first_day::varchar, rows_loaded from loads").rows()
    assert first_day.startswith("2024-07-0") and loaded == len(pl.read_parquet(bank.home / "loads/1.parquet"))
