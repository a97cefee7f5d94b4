"""The compose file's own commands, run natively on loopback: a Prefect server, the schedule and Dask."""

import json
import re
import signal
import subprocess
import urllib.request
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from distributed import Client
from processes import free_port, program, started, wait_for
from support import Bank, assert_same, shoppers

DOCKER = Path(__file__).parents[2] / "docker"
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]


def native(service, swaps):
    """A service's command, with the container's paths, names and ports swapped for this machine's."""
    swaps = {"0.0.0.0": "127.0.0.1", **{old: str(new) for old, new in swaps.items()}}
    pattern = "|".join(map(re.escape, sorted(swaps, key=len, reverse=True)))
    return [re.sub(pattern, lambda found: swaps[found[0]], part) for part in SERVICES[service]["command"]]


def ask(url, body=None):
    request = urllib.request.Request(url, body and json.dumps(body).encode(), {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=10) as answer:
        return json.load(answer)


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    port, folder = free_port(), tmp_path_factory.mktemp("server")
    with started(native("prefect", {"4200": port}), folder / "log", PREFECT_HOME=str(folder)):
        wait_for(lambda: ask(f"http://127.0.0.1:{port}/api/health"), folder / "log")
        yield f"http://127.0.0.1:{port}/api"


def test_the_docker_files_pass_their_linters_and_publish_ports_on_loopback():
    for command in (
        ["hadolint", "Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yaml"],
    ):
        assert subprocess.run([program(command[0]), *command[1:]], cwd=DOCKER).returncode == 0
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)


@pytest.mark.slow
def test_a_scheduled_run_publishes_with_named_tasks_and_a_summary(api, bank):
    bank.deliver("authorisations/1.csv", shoppers())
    swaps = {
        "/data/cardlimits.toml": DOCKER / "cardlimits.toml",
        "/data": bank.root,
        "${REFRESH_CRON:-0 5 * * *}": "* * * * *",
    }
    log = bank.root / "log"
    with started(native("refresh", swaps), log, PREFECT_API_URL=api):
        artifacts = wait_for(lambda: ask(f"{api}/artifacts/filter", {"limit": 5}), log)
        wait_for(lambda: ask(f"{api}/task_runs/filter", {"task_runs": {"name": {"like_": "publish date"}}}), log)
    assert "12 transactors" in artifacts[0]["data"]
    assert bank.query("select count(recommended_limit) from latest_recommendations").item() == 12


@pytest.mark.slow
def test_with_no_api_the_schedule_starts_its_own_server_and_stops_it(bank):
    bank.deliver("authorisations/1.csv", shoppers())
    log = bank.root / "log"
    with started(
        ["cardlimits", *bank.command("schedule", "--cron", "* * * * *")], log, PREFECT_HOME=str(bank.root / "prefect")
    ) as schedule:
        address = wait_for(lambda: re.search(r"UI: (http://127\.0\.0\.1:\d+)", log.read_text()), log)[1]
        wait_for(
            lambda: ask(f"{address}/api/flow_runs/filter", {"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}),
            log,
        )
        schedule.send_signal(signal.SIGTERM)
        schedule.wait(60)
    assert (bank.home / "results.duckdb").exists() and "12 transactors" in log.read_text()
    assert "Traceback" not in log.read_text()
    with pytest.raises(OSError):
        ask(f"{address}/api/health")


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(api, issuer, tmp_path):
    bank, log, port = Bank(tmp_path), tmp_path / "log", free_port()
    bank.extracts.symlink_to(issuer.extracts)
    swaps = {"dask-scheduler": "127.0.0.1", "8786": port, "8787": free_port()}
    with ExitStack() as stack:
        stack.enter_context(started(native("dask-scheduler", swaps), log))
        worker = [
            *native("dask-worker", swaps),
            "--no-nanny",
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [stack.enter_context(started([*worker, "--name", name], log, PREFECT_API_URL=api)) for name in "01"]
        client = stack.enter_context(Client(f"tcp://127.0.0.1:{port}", timeout=60, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        command = bank.command("refresh", dask_scheduler=f"tcp://127.0.0.1:{port}", shard_accounts=70)
        refresh = stack.enter_context(started(["cardlimits", *command], log, PREFECT_API_URL=api))
        wait_for(lambda: list((bank.home / "matched").glob("*.parquet")) and all(client.processing().values()), log)
        workers[0].kill()
        assert refresh.wait(300) == 0, log.read_text()[-4000:]
        assert len(client.scheduler_info()["workers"]) == 1
    assert_same(bank.results(), issuer.results())
