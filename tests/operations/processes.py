"""Child processes for the tests: started on loopback, and ended by their own id."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

IMAGE_USER = 10001
PREFECT_PASSWORD = ("admin", "made-up")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(name):
    return str(Path(sys.executable).parent / name)


def as_image_user(*folders):
    """A prefix for commands: as root, become the image's user, who may still read Python wherever root keeps it."""
    if os.geteuid() != 0:
        return []
    for folder in folders:
        os.chown(folder, IMAGE_USER, IMAGE_USER)
    ids, may_read = [f"--reuid={IMAGE_USER}", f"--regid={IMAGE_USER}"], "+dac_read_search"
    return ["setpriv", *ids, "--clear-groups", f"--inh-caps={may_read}", f"--ambient-caps={may_read}"]


def ask(url, body=None):
    """The decoded answer of a loopback server. Prefect says 503 while SQLite is locked, and expects another try."""
    method = "GET" if body is None else "POST"
    for _ in range(60):
        answer = httpx.request(method, url, json=body, auth=PREFECT_PASSWORD, trust_env=False, timeout=60)
        if answer.status_code != httpx.codes.SERVICE_UNAVAILABLE:
            break
        time.sleep(0.5)
    return answer.raise_for_status().json()


@contextmanager
def started(command, log, prefix=(), **environment):
    with log.open("a") as stream:
        process = subprocess.Popen(
            [*prefix, program(command[0]), *map(str, command[1:])],
            env=os.environ | environment,
            stdout=stream,
            stderr=stream,
            start_new_session=True,
            cwd=log.parent,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_for(condition, log, seconds=240):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError, httpx.HTTPError):
            if found := condition():
                return found
        time.sleep(0.05)
    raise TimeoutError(log.read_text()[-4000:])
