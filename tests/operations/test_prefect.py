"""The flows under Prefect's embedded server."""

import os
import subprocess
import sys
from types import SimpleNamespace

import cloudpickle
import pytest
from prefect.states import Cancelling
from support import assert_same, shoppers

from cardlimits import console
from cardlimits.config.settings import Settings
from cardlimits.errors import UsageError
from cardlimits.flows import refresh
from cardlimits.orchestration.scheduling import cron_schedule

# The first attempt to publish meets a transient error. Every attempt at a step is counted.
FAULTY = """
import sys
from cardlimits import cli
from cardlimits.tasks import publish, validate
def counted(module, name, step, fails):
    real, calls = getattr(module, name), []
    def call(*arguments):
        calls.append(print("attempt at", step, file=sys.stderr))
        if len(calls) <= fails:
            raise OSError("the mount went away")
        return real(*arguments)
    setattr(module, name, call)
counted(publish, "store_sources", "publish_date", fails=1)
counted(validate, "feed_findings", "validate_loads", fails=0)
cli.main()
"""


@pytest.mark.slow
def test_prefect_gives_the_direct_results_retries_transient_errors_and_stays_quiet(bank, tmp_path):
    def under_prefect():
        return subprocess.run(
            [sys.executable, "-c", FAULTY, *bank.command("refresh", "--set", "model=paper")],
            capture_output=True,
            text=True,
        )

    bank.deliver("authorisations/1.csv", shoppers())
    outcome = under_prefect()
    assert outcome.returncode == 0 and outcome.stdout.startswith("Portfolio as of"), outcome.stderr
    assert outcome.stderr.count("attempt at publish_date") == 2
    assert "Traceback" not in outcome.stderr and " | " not in outcome.stderr
    through_prefect = bank.results()

    bank.deliver("authorisations/2.csv", "")
    outcome = under_prefect()
    assert outcome.returncode == 1 and "2.csv: the file is empty" in outcome.stderr
    assert outcome.stderr.count("attempt at validate_loads") == 1 and "Traceback" not in outcome.stderr

    (bank.extracts / "authorisations/2.csv").unlink()
    bank.home.rename(tmp_path / "set-aside")
    refresh.fn(bank.extracts, bank.home, Settings(model="paper"))
    assert_same(bank.results(), through_prefect)


def test_a_password_given_to_a_flow_in_plain_settings_is_not_stored():
    given = {
        "extracts": 's3://b/card_token=1/ token="a@b"',
        "settings": {"publish_to": "postgresql://me:hunter2@db/limits"},
    }
    assert refresh.serialize_parameters(given) == given | {"settings": {"publish_to": "postgresql://me:****@db/limits"}}


def test_messages_for_the_terminal_do_not_pass_through_print_which_prefect_may_log(monkeypatch, capsys):
    monkeypatch.setattr("builtins.print", lambda *text, **options: pytest.fail("printed"))
    console.warn("line 2: amount 'Mr Private' is not a number")
    assert "Mr Private" in capsys.readouterr().err


# The server that the command started is ended just before the run's last artifacts.
ABANDONED = """
import psutil
from cardlimits import cli
from cardlimits.tasks import clean_up
real = clean_up.files_in_use
def without_a_server(*arguments):
    for server in psutil.Process().children():
        server.kill()
    return real(*arguments)
clean_up.files_in_use = without_a_server
cli.main()
"""


@pytest.mark.slow
def test_a_server_that_goes_down_once_the_date_is_published_fails_nothing(bank):
    bank.deliver("authorisations/1.csv", shoppers(accounts=2))
    command = [sys.executable, "-c", ABANDONED, *bank.command("refresh", model="paper")]
    impatient = os.environ | {"PREFECT_CLIENT_MAX_RETRIES": "0"}  # or each call to the server waits for a minute
    outcome = subprocess.run(command, capture_output=True, text=True, env=impatient)
    assert outcome.returncode == 0 and outcome.stdout.startswith("Portfolio as of"), outcome.stderr
    assert "Traceback" not in outcome.stderr and "The run is not affected" in outcome.stderr
    assert "Batch 1" in bank.changes("batch.csv").out


def test_a_zone_that_prefect_lacks_is_not_blamed_on_the_cron_expression():
    with pytest.raises(UsageError, match="no time zone JST"):
        cron_schedule("0 5 * * *", "JST")


def test_a_scheduled_run_that_is_cancelled_is_logged(capsys):
    for hook in refresh.on_cancellation_hooks:
        hook(refresh, SimpleNamespace(deployment_id=1), Cancelling())
    assert "a run was cancelled" in capsys.readouterr().err


def test_a_flow_can_be_pickled_as_a_schedule_and_a_cluster_need():
    assert cloudpickle.loads(cloudpickle.dumps(refresh)).name == "cardlimits-refresh"
