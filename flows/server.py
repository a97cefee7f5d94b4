"""A Prefect server on loopback that lives as long as this command.

Prefect would start its embedded server only after it has been imported here, and would stop it before
its last events are delivered. Starting it first lets the two start-ups overlap. This module imports no Prefect.
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cardlimits.errors import InputError

START_SECONDS = 180
# The server ends when our end of its standard input closes, which happens even if we are killed.
TETHER = """
import os, runpy, sys, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
del sys.argv[0]
runpy.run_module(sys.argv[0], run_name="__main__")
"""
EMBEDDED = {
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT__SERVER_FINAL": "1",
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
}


@contextmanager
def prefect_api(scheduler: bool = False) -> Iterator[Callable[[], str]]:
    """Yields a function that waits until the API answers, and returns its address.

    With PREFECT_API_URL set, that server is used. `scheduler` asks for a full server, with its UI.
    """
    # Our own messages say what failed; Prefect's console log would add tracebacks to them.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if os.environ.get("PREFECT_API_URL"):
        yield lambda: os.environ["PREFECT_API_URL"]
        return
    port = _free_port(4200 if scheduler else 0)
    url = os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{unproxied},127.0.0.1" if unproxied else "127.0.0.1"
    command = (
        ["prefect", "server", "start"]
        if scheduler
        else ["uvicorn", "--factory", "prefect.server.api.server:create_app"]
    )
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", TETHER, *command, "--host", "127.0.0.1", "--port", str(port)],
            env=os.environ | ({} if scheduler else EMBEDDED),
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=log,
            start_new_session=True,  # Ctrl-C must reach us first, to record the run
        )

        def wait() -> str:
            deadline = time.monotonic() + START_SECONDS
            while not _answers(url):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    cause = (log.read().strip().splitlines() or ["it gave no reason"])[-1]
                    raise InputError(f"Prefect's server did not start: {cause}\nCheck PREFECT_HOME, or use --direct.")
                time.sleep(0.1)
            return url

        try:
            yield wait
        finally:
            del os.environ["PREFECT_API_URL"]
            server.communicate()


def _free_port(preferred: int) -> int:
    with socket.socket() as probe:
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
