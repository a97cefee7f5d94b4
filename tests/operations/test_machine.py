"""Workers follow the cores and the memory."""

import os
import subprocess
import sys

import pytest
from readers import Loaded
from support import shoppers

from cardlimits.config.settings import Settings
from cardlimits.tasks import plan
from cardlimits.warehouse import machine
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job


@pytest.mark.parametrize(
    ("cores", "memory_mb", "settings", "workers"),
    [
        (16, 64_000, {}, 2),
        (16, 64_000, {"memory_limit_mb": 32_000}, 16),
        (16, 3000, {"memory_limit_mb": 32_000}, 3),
        (16, 64_000, {"shard_accounts": 5000}, 5),
        (16, 64_000, {"memory_limit_mb": 256}, 1),
        (1, 64_000, {}, 1),
    ],
)
def test_workers_are_as_many_as_cores_and_memory_allow(monkeypatch, cores, memory_mb, settings, workers):
    monkeypatch.setattr(machine, "_machine", lambda: machine.Capacity(cores, memory_mb))
    assert machine.worker_count(Settings(**settings)) == workers


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="only Linux can confine a process to a core")
def test_a_process_confined_to_one_core_counts_one():
    script = (
        "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]);"
        "from cardlimits.warehouse.machine import _machine; print(_machine().cores)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "1\n"


@pytest.mark.parametrize(("limit", "share"), [(300, 195), (1000, 250), (1500, 750), (2000, 1250), (8000, 5200)])
def test_work_on_all_accounts_leaves_room_for_the_libraries(limit, share):
    assert machine.Capacity(2, limit).portfolio_mb == share


@pytest.mark.parametrize(
    ("memory_limit_mb", "is_alone", "memory_mb", "threads"),
    [(2000, False, 650, 2), (2000, True, 1250, 4), (1000, True, 650, 4)],
)
def test_a_task_has_at_least_its_part_of_the_cores_and_of_the_memory(
    tmp_path, monkeypatch, memory_limit_mb, is_alone, memory_mb, threads
):
    given = "select parse_formatted_bytes(current_setting('memory_limit')) / 1e6, current_setting('threads')"
    monkeypatch.setattr(machine, "_machine", lambda: machine.Capacity(4, 64_000))
    job = Job(Home(tmp_path), Settings(memory_limit_mb=memory_limit_mb))
    with job.writing("test"):
        with job.connect_as_worker(is_alone) as db:
            assert db.execute(given) == [(pytest.approx(memory_mb, rel=0.1), threads)]
        with job.reading() as db:
            assert db.value("select current_setting('threads')") == 4


@pytest.mark.parametrize(("worth_halving", "threads"), [(2, 1), (1, 4)])
def test_a_small_portfolio_is_worked_out_on_one_thread(bank, monkeypatch, worth_halving, threads):
    monkeypatch.setattr(machine, "_machine", lambda: machine.Capacity(4, 64_000))
    monkeypatch.setattr(plan, "WORTH_HALVING", worth_halving)
    bank.deliver("authorisations/1.csv", shoppers(accounts=2, days=20))
    loaded = Loaded(bank.extracts, bank.home)
    with loaded.job.writing("test"), plan.take_snapshot(loaded.job, 1, loaded.last_day).connect() as db:
        assert db.value("select current_setting('threads')") == threads
