"""The compose file's own commands, run natively on loopback as the image's user, and the schedule's own server."""

import os
import re
import signal
import subprocess
import threading
from contextlib import ExitStack
from datetime import UTC, datetime, time
from pathlib import Path

import httpx
import psutil
import pytest
from compose import DOCKER, SERVICES, native
from distributed import Client
from processes import PREFECT_PASSWORD, as_image_user, ask, free_port, program, started, wait_for
from servers import PASSWORD
from support import Bank, assert_same, shoppers

SIGNED_IN = {"PREFECT_API_AUTH_STRING": ":".join(PREFECT_PASSWORD)}
LATER_HOUR = 9 if datetime.now(UTC).hour >= 12 else 21  # hours away, and not that of prefect.yaml
CRON, EAGER = f"0 {LATER_HOUR} * * *", {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}


def assert_ui_answers_its_own_origin_only(address):
    def allowed(origin):
        answer = httpx.get(f"{address}/api/health", headers={"Origin": origin}, trust_env=False)
        return answer.headers.get("access-control-allow-origin")

    page = httpx.get(address, follow_redirects=True, trust_env=False, headers={"Accept": "text/html"})
    assert page.status_code == 200 and "<html" in page.text.lower()
    assert (allowed(address), allowed("http://elsewhere.invalid")) == (address, None)
    assert httpx.post(f"{address}/api/flows/filter", trust_env=False).status_code == 401


def run_now(api, log):
    """Start the served refresh, as its schedule will. That must have planned a run for the right hour."""

    def planned():  # other tests' deployments share the server
        runs = [run for run in ask(f"{api}/flow_runs/filter", {}) if run["auto_scheduled"]]
        return [run for run in runs if datetime.fromisoformat(run["expected_start_time"]).time() == time(LATER_HOUR)]

    run = wait_for(planned, log)[0]
    ask(f"{api}/deployments/{run['deployment_id']}/create_flow_run", {"state": {"type": "SCHEDULED"}})


def test_the_docker_files_pass_their_linters_and_publish_ports_on_loopback():
    for command in (
        ["hadolint", "Dockerfile", "superset.Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yaml"],
    ):
        assert subprocess.run([program(command[0]), *command[1:]], cwd=DOCKER).returncode == 0
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)


def test_compose_needs_no_variable_to_stop_and_the_example_lists_them_all():
    variables = dict(re.findall(r"\$\{(\w+)(..)", (DOCKER / "compose.yaml").read_text()))
    assert set(variables.values()) == {":-"}
    assert variables.keys() <= set(re.findall(r"(\w+)=", (DOCKER / "example.env").read_text()))


def test_superset_has_no_default_password():
    _, environment = native("superset", {}, SUPERSET_SECRET_KEY="made-up", DASHBOARD_DATABASE_URL="made-up")
    command = [program("python"), DOCKER.parent / "dashboards/serve.py", "127.0.0.1:1"]
    outcome = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert outcome.returncode == 1 and "Set SUPERSET_ADMIN_PASSWORD;" in outcome.stderr


@pytest.mark.parametrize("service", ["refresh", "dask-worker"])
def test_the_keys_for_object_storage_reach_the_services_that_read_and_write(service):
    keys = {
        "AWS_ACCESS_KEY_ID": "made-up",
        "AWS_SECRET_ACCESS_KEY": "made-up",
        "AWS_ENDPOINT_URL": "http://127.0.0.1:1",
    }
    assert keys.items() <= native(service, {}, **keys)[1].items()


@pytest.mark.slow
def test_the_images_ui_answers(api):
    assert_ui_answers_its_own_origin_only(api.removesuffix("/api"))


@pytest.mark.slow
def test_a_scheduled_run_publishes_and_leaves_another_users_growing_file(api, pg, open_folder):
    bank, done = Bank(open_folder), threading.Event()
    bank.deliver("authorisations/1.csv", shoppers())
    growing = bank.deliver("authorisations/2.csv", "account_id,authorised_at,amount\n")

    def write():
        with growing.open("a", buffering=1) as stream:
            while not done.wait(2):
                stream.write("LATE,2024-07-18 10:00:00,1.00\n")

    pg.ask("postgres", "create database composed")
    swaps = {"/data/cardlimits.toml": DOCKER / "cardlimits.toml", "/data": bank.root, "http://prefect:4200/api": api}
    destination = {"PUBLISH_TO": f"postgresql://bank@127.0.0.1:{pg.port}/composed", "POSTGRES_PASSWORD": PASSWORD}
    command, environment = native("refresh", swaps, REFRESH_CRON=CRON, **destination, **SIGNED_IN)
    environment |= {"HOME": str(bank.root), "PREFECT_HOME": str(bank.root / "prefect"), "CARDLIMITS_SETTLE_SECONDS": ""}
    log, writer = bank.root / "log", threading.Thread(target=write)
    writer.start()
    try:
        with started(command, log, as_image_user(bank.root), **environment, **EAGER):
            run_now(api, log)
            wait_for(lambda: "12 transactors" in log.read_text(), log)
            wait_for(
                lambda: ask(f"{api}/task_runs/filter", {"task_runs": {"name": {"like_": "publish 2024-07-18"}}}), log
            )
    finally:
        done.set()
        writer.join()
    assert any("12 transactors" in each["data"] for each in ask(f"{api}/artifacts/filter", {}))
    assert "2.csv is still being written" in log.read_text()
    assert pg.ask("composed", "select count(*) from cardlimits.latest_recommendations") == [(12,)]


@pytest.mark.slow
def test_the_schedules_own_server_tells_of_a_killed_run_keeps_a_password_and_keeps_its_port(pg, open_folder):
    bank = Bank(open_folder)
    bank.deliver("authorisations/1.csv", shoppers())
    pg.ask("postgres", "create database scheduled")
    command = ["cardlimits", *bank.command("schedule", "--cron", CRON, publish_to=pg.url("scheduled"))]
    environment = {
        "HOME": str(bank.root),
        "PREFECT_HOME": str(bank.root / "prefect"),
        "PREFECT_SERVER_API_AUTH_STRING": ":".join(PREFECT_PASSWORD),
    }

    def address_in(log):
        return wait_for(lambda: re.search(r"UI: (http://127\.0\.0\.1:\d+)", log.read_text()), log)[1]

    log = bank.root / "log"
    with started(command, log, as_image_user(bank.root), **environment, **EAGER) as schedule:
        address = address_in(log)
        assert_ui_answers_its_own_origin_only(address)
        run_now(f"{address}/api", log)
        holder = int(wait_for(lambda: re.search(r"process (\d+)", (bank.home / "lock.holder").read_text()), log)[1])
        assert holder in [each.pid for each in psutil.Process(schedule.pid).children(recursive=True)]
        wait_for(lambda: "Reading 1 file" in log.read_text(), log)  # by when the run is entered
        os.kill(holder, signal.SIGKILL)
        wait_for(lambda: "a run was killed" in log.read_text(), log)
        run_now(f"{address}/api", log)
        wait_for(lambda: "12 transactors" in log.read_text(), log)
        assert "never ended" in log.read_text()
        stored = str([ask(f"{address}/api/{name}/filter", {}) for name in ("deployments", "flow_runs", "logs")])
        schedule.send_signal(signal.SIGTERM)
        schedule.wait(60)
    assert pg.ask("scheduled", "select count(*) from cardlimits.recommendations") == [(12,)]
    assert "postgresql://bank@" in stored and not re.search("ss(/|%2F)word", stored + log.read_text())
    assert "Traceback" not in log.read_text()
    with pytest.raises(httpx.ConnectError):
        ask(f"{address}/api/health")
    if address.endswith(":4200"):  # else something else on this machine has that port
        with started(command, bank.root / "again", as_image_user(), **environment):
            assert address_in(bank.root / "again") == address


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(api, issuer, open_folder):
    bank, log, port, dashboard = Bank(open_folder), open_folder / "log", free_port(), free_port()
    bank.extracts.symlink_to(issuer.extracts)
    swaps = {"dask-scheduler": "127.0.0.1", "8786": port, "8787": dashboard, "http://prefect:4200/api": api}
    own = {"HOME": str(bank.root), "PREFECT_HOME": str(bank.root / "prefect"), "TMPDIR": str(bank.root)}
    user = as_image_user(bank.root)
    with ExitStack() as stack:
        command, environment = native("dask-scheduler", swaps)
        stack.enter_context(started(command, log, user, **environment, **own))
        command, environment = native("dask-worker", swaps, DASK_WORKER_MEMORY="3GB", **SIGNED_IN)
        command += ["--no-nanny", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        workers = [
            stack.enter_context(started([*command, "--name", name], log, user, **environment, **own)) for name in "01"
        ]
        client = stack.enter_context(Client(f"tcp://127.0.0.1:{port}", timeout=60, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        assert {each["memory_limit"] for each in client.scheduler_info()["workers"].values()} == {3e9}
        assert "Bokeh.safely" in httpx.get(f"http://127.0.0.1:{dashboard}/status", trust_env=False, timeout=60).text
        command = bank.command("refresh", dask_scheduler=f"tcp://127.0.0.1:{port}", shard_accounts=70)
        refresh = stack.enter_context(started(["cardlimits", *command], log, user, **environment, **own))
        wait_for(lambda: list((bank.home / "matched").glob("*.parquet")) and all(client.processing().values()), log)
        workers[0].kill()
        assert refresh.wait(300) == 0, log.read_text()[-4000:]
        assert len(client.scheduler_info()["workers"]) == 1
    assert_same(bank.results(), issuer.results())


def test_every_builder_leaves_all_but_the_source_out_of_an_image():
    rules = [line for line in (Path(__file__).parents[2] / ".dockerignore").read_text().splitlines() if line[0] != "#"]
    assert rules[0] == "*" and not any(line.startswith("!docker") for line in rules)
