"""A Prefect server on loopback that lives as long as this command.

Prefect's own embedded server would be stopped before its last events are delivered, and would outlive a killed command.
"""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from filelock import FileLock
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, get_current_settings, temporary_settings

from cardlimits.errors import InputError

START_SECONDS = 180
# The server ends when our end of its standard input closes, which happens even if we are killed.
TETHER = """
import os, runpy, sys, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
del sys.argv[0]
runpy.run_module(sys.argv[0], run_name="__main__")
"""
FULL = ["prefect", "server", "start"]
BARE = ["uvicorn", "--factory", "prefect.server.api.server:create_app"]
EMBEDDED = {
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT__SERVER_FINAL": "1",
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
}


@contextmanager
def prefect_api(scheduler: bool = False) -> Iterator[Callable[[], str]]:
    """Use the user's Prefect server, or start a temporary one.

    Yields a function that waits until the API answers, and returns its address.

    A server named in any of Prefect's settings is used as it is. `scheduler` asks for a full server, with its UI.
    """
    settings = get_current_settings()
    if named := settings.api.url:
        yield lambda: named
        return
    settings.home.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        # Two servers that start at once can both try to create Prefect's database, or both take the UI's port.
        starting = stack.enter_context(ExitStack())
        starting.enter_context(FileLock(settings.home / "cardlimits-start.lock"))
        port = _free_port(4200 if scheduler else 0)
        url = f"http://127.0.0.1:{port}/api"
        stack.enter_context(_pointing_at(url))
        log = stack.enter_context(tempfile.TemporaryFile("w+"))
        command = FULL if scheduler else BARE
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", TETHER, *command, "--host", "127.0.0.1", "--port", str(port)],
            env={**os.environ, **_server_defaults(port), **({} if scheduler else EMBEDDED)},
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,  # Ctrl-C must reach us first, to record the run
        )
        stack.callback(server.communicate)

        def wait() -> str:
            deadline = time.monotonic() + START_SECONDS
            while not _answers(url):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise InputError(
                        f"Prefect's server did not start: {_cause(log.read())}\nCheck PREFECT_HOME, or use --direct."
                    )
                time.sleep(0.1)
            starting.close()
            return url

        yield wait


@contextmanager
def _pointing_at(url: str) -> Iterator[None]:
    """This process, and the runs that it starts."""
    values: dict[Any, str] = {PREFECT_API_URL: url}
    if password := get_current_settings().server.api.auth_string:
        values[PREFECT_API_AUTH_STRING] = password.get_secret_value()
    unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{unproxied},127.0.0.1" if unproxied else "127.0.0.1"
    with temporary_settings(values):
        yield


def _server_defaults(port: int) -> dict[str, str]:
    """Where Prefect's own would not do, and the user has not chosen."""
    settings = get_current_settings()
    # Its console log is quiet in our process, but here it is the only place where a failed start is explained.
    defaults = {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api", "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING"}
    if settings.server.api.cors_allowed_origins == "*":  # any page open in a browser could then use the API
        defaults["PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port},http://localhost:{port}"
    if not settings.server.ui.static_directory:  # else within Prefect's package, which may not be ours to write
        defaults["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(settings.home / "ui")
    return defaults


def _cause(log: str) -> str:
    lines = log.strip().splitlines()
    errors = [line for line in lines if re.match(r"[\w.]+(Error|Exception)\b", line)]
    return (errors or lines or [f"it did not answer within {START_SECONDS} s"])[-1]


def _free_port(preferred: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # a port that was just closed is free
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _answers(url: str) -> bool:
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}/health", timeout=5):
            return True
    except OSError:
        return False
