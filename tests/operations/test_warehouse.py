"""The lock, open readers, format versions and backups."""

import json
import os
import shutil
import signal
import subprocess
import sys
from datetime import UTC, date, datetime

import duckdb
import pytest
from support import Bank, recent_shoppers, run, shoppers

from cardlimits.warehouse import home, state_file, tables

HOLD = """
import sys, pathlib
from cardlimits.warehouse.home import Home
with Home(pathlib.Path(sys.argv[1])).writing("backfill"):
    print(flush=True)
    input()
"""

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("first"))
    bank.deliver("authorisations/1.csv", recent_shoppers(3))
    bank.refresh(model="paper")
    return bank


@pytest.fixture
def bank(first, tmp_path):
    bank = first.copy_to(tmp_path / "copy")
    bank.deliver("authorisations/2.csv", shoppers(accounts=3, days=5, start=datetime(2024, 7, 19)))
    return bank


def dates(bank):
    return bank.query("select count(*) from portfolio_summary").item()


def test_a_second_writer_is_told_who_holds_the_lock_until_that_is_killed(bank):
    with subprocess.Popen(
        [sys.executable, "-c", HOLD, bank.home], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        assert f"backfill (process {holder.pid}" in bank.refresh(expect=75).err
        assert run(*bank.command("refresh")).code == 75
        assert run("status", "--home", bank.home).code == 0
        os.kill(holder.pid, signal.SIGKILL)
    bank.refresh(model="paper")
    assert dates(bank) == 2


def test_a_monitor_is_told_of_old_results_and_of_runs_that_failed_or_died(bank):
    def monitor(max_age_days):
        outcome = run("status", "--json", "--max-age-days", max_age_days, "--home", bank.home)
        facts = json.loads(outcome.out)
        assert outcome.code == (not facts["ok"]) and facts["as_of"] == "2024-07-18"
        return " ".join(facts["problems"])

    age = (datetime.now(UTC).date() - date(2024, 7, 18)).days
    assert monitor(age + 1) == "" and "day(s) old" in monitor(age - 1)
    shutil.rmtree(bank.extracts)
    bank.refresh(expect=1)
    assert "is not a folder" in monitor(age + 1) and run("status", "--json", "--home", bank.home).code == 0
    with duckdb.connect(bank.home / "warehouse.duckdb") as ledger:
        ledger.execute("update runs set status = 'running', message = null where run_id = 2")
    assert "interrupted" in monitor(age + 1)
    with home.Home(bank.home).writing("refresh"):
        assert monitor(age + 1) == ""


def test_an_open_dashboard_neither_blocks_nor_changes(bank):
    with duckdb.connect(bank.home / "results.duckdb", read_only=True) as dashboard:
        bank.refresh(model="paper")
        assert dashboard.execute("select count(*) from portfolio_summary").fetchall() == [(1,)]
    assert dates(bank) == 2


def test_a_backup_that_followed_links_carries_on(bank, tmp_path):
    restored = Bank(shutil.copytree(bank.root, tmp_path / "restored"))
    restored.refresh(model="paper")
    assert dates(restored) == 2


def test_a_newer_format_is_refused_untouched(bank):
    with duckdb.connect(bank.home / "warehouse.duckdb") as ledger:
        ledger.execute("update format set version = 99")
    before = (bank.home / "warehouse.duckdb").read_bytes()
    assert "format version 99" in bank.refresh(expect=1).err
    assert "Upgrade cardlimits" in run("status", "--home", bank.home).err
    assert (bank.home / "warehouse.duckdb").read_bytes() == before


def test_a_migration_runs_once_and_whole_and_published_tables_gain_columns(bank, monkeypatch):
    migrations = list(state_file.MIGRATIONS)
    adding = "alter table run_state.loads add column origin varchar default 'old';"
    for module in (home, state_file):
        monkeypatch.setattr(module, "MIGRATIONS", migrations)
    migrations.append(adding + "select error('cut off')")
    with pytest.raises(duckdb.Error, match="cut off"):
        run("status", "--home", bank.home)
    migrations[-1] = adding
    frontier = tables.PUBLISHED["frontier"]
    monkeypatch.setitem(tables.PUBLISHED, "frontier", tables.Table("", frontier.declaration + "added integer New."))
    assert run("status", "--home", bank.home).code == 0
    bank.refresh(model="paper")
    with home.Home(bank.home).reading() as db:
        assert db.execute("select distinct version, origin from run_state.format, run_state.loads") == [
            (len(migrations), "old")
        ]
    assert dates(bank) == 2 and "added" in bank.query("from frontier").columns
