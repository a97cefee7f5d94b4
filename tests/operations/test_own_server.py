"""With a Prefect server of the user's own: finding it, what it is told, work pools and alerts."""

import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from processes import PREFECT_PASSWORD, ask, program, started, wait_for
from support import shoppers

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SIGNED_IN = {"PREFECT_API_AUTH_STRING": ":".join(PREFECT_PASSWORD)}
# One run is cancelled. Another gives a heartbeat and no more, and the wait for its next is cut to ten seconds.
CANCELLED_AND_LOST = """
import os, time
from datetime import timedelta
from prefect import flow
from prefect.automations import Automation
from prefect.states import Cancelled
lost = Automation.read(name="cardlimits-lost-runs")
lost.trigger.within = timedelta(seconds=10)
lost.update()
flow(lambda: Cancelled(), name="cardlimits-cancelled")(return_state=True)
flow(lambda: (time.sleep(6), os._exit(0)), name="cardlimits-lost")()
"""


def call(bank, *command, **environment):
    environment = os.environ | {"PREFECT_HOME": str(bank.root / "prefect")} | environment
    return subprocess.run(
        [program(command[0]), *command[1:]], cwd=bank.root, env=environment, capture_output=True, text=True
    )


def runs_of(api, bank):
    return [each for each in ask(f"{api}/flow_runs/filter", {}) if str(bank.root) in str(each["parameters"])]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        (".env", "PREFECT_API_URL={}"),
        ("prefect.toml", '[api]\nurl = "{}"'),
        ("prefect/profiles.toml", 'active = "bank"\n[profiles.bank]\nPREFECT_API_URL = "{}"'),
    ],
)
def test_a_server_is_found_in_any_of_prefects_settings_and_its_wish_for_a_password_is_explained(api, bank, file, text):
    bank.deliver("authorisations/1.csv", shoppers(accounts=2))
    bank.deliver(bank.root / file, text.format(api))
    outcome = call(bank, "cardlimits", *bank.command("refresh"))
    assert outcome.returncode == 1 and f"{api} answers 401" in outcome.stderr and "Traceback" not in outcome.stderr


def test_prefect_gets_warnings_and_errors_without_cells_and_calls_the_alert(api, bank):
    alerts = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    bank.deliver(bank.root / ".env", f"PREFECT_API_URL={api}")
    with HTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        threading.Thread(target=receiver.serve_forever, daemon=True).start()
        created = call(
            bank, "python", ROOT / "scripts/alert.py", f"http://127.0.0.1:{receiver.server_port}", **SIGNED_IN
        )
        assert created.returncode == 0, created.stderr
        rows = shoppers(accounts=2)
        bank.deliver("authorisations/1.csv", [*rows, rows[0] | {"amount": "Mrs O'Private\nPrivate St"}])
        warned = call(bank, "cardlimits", *bank.command("refresh", model="paper"), **SIGNED_IN)
        bank.deliver("authorisations/2.csv", [rows[0] | {"amount": "Mr Private"}])
        blocked = call(bank, "cardlimits", *bank.command("refresh", model="paper"), **SIGNED_IN)
        assert (warned.returncode, blocked.returncode) == (0, 1), blocked.stderr
        wait_for(lambda: alerts, bank.root / ".env")
        assert call(bank, "python", "-c", CANCELLED_AND_LOST, **SIGNED_IN).returncode == 0
        wait_for(lambda: len(alerts) == 3, bank.root / ".env")
        receiver.shutdown()
    call(bank, "prefect", "--no-prompt", "automation", "delete", "--all", **SIGNED_IN)
    assert (
        "O'Private" in warned.stderr
        and "Mr Private" in blocked.stderr
        and "Mr Private" in bank.export("runs")["message"][-1]
    )
    assert "2.csv: line 2: amount ..." in alerts[0]["text"]
    assert "Cancelled" in alerts[1]["text"] and "The run was lost" in alerts[2]["text"]
    own = {"id": {"any_": [each["id"] for each in runs_of(api, bank)]}}
    logs = ask(f"{api}/logs/filter", {"logs": {"flow_run_id": own["id"]}})
    assert any(each["level"] == 30 and "1.csv: line" in each["message"] for each in logs)
    assert "Private" not in str([logs, runs_of(api, bank), ask(f"{api}/task_runs/filter", {"flow_runs": own})])


def test_the_shipped_deployment_runs_on_a_work_pool_and_a_passing_home_is_refused(api, bank):
    def prefect(*arguments):
        return call(bank, "prefect", "--no-prompt", *arguments, **environment)

    environment = {"PREFECT_API_URL": api, "PREFECT_WORKER_QUERY_SECONDS": "1", **SIGNED_IN}
    bank.deliver("authorisations/1.csv", shoppers(accounts=2))
    (bank.root / "prefect.yaml").write_text((ROOT / "prefect.yaml").read_text().replace("/srv", str(bank.root)))
    for step in (["work-pool", "create", "cardlimits", "--type", "process"], ["deploy", "--all"]):
        outcome = prefect(*step)
        assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    log, start = (
        bank.root / "log",
        ["deployment", "run", "cardlimits-refresh/nightly", "--watch", "--watch-interval", "1"],
    )
    with started(["prefect", "worker", "start", "--pool", "cardlimits"], log, **environment):
        assert prefect(*start).returncode == 0, log.read_text()
        assert prefect(*start, "--param", "home=warehouse").returncode == 1
    assert bank.query("select count(*) from recommendations").item() == 2
    assert any("would be deleted" in (each["state"]["message"] or "") for each in runs_of(api, bank))


def test_two_commands_can_start_their_servers_at_once_in_a_new_prefect_home(tmp_path):
    script = "from cardlimits.orchestration.server import prefect_api\nwith prefect_api() as wait: wait()"
    environment = os.environ | {"PREFECT_HOME": str(tmp_path / "new")}
    both = [subprocess.Popen([sys.executable, "-c", script], env=environment) for _ in range(2)]
    assert [each.wait() for each in both] == [0, 0]
