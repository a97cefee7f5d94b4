"""Child processes for the tests: started on loopback, and ended by their own id."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(name):
    return str(Path(sys.executable).with_name(name))


@contextmanager
def started(command, log, **environment):
    with log.open("a") as stream:
        process = subprocess.Popen(
            [program(command[0]), *map(str, command[1:])],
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
        with suppress(OSError):
            if found := condition():
                return found
        time.sleep(0.05)
    raise TimeoutError(log.read_text()[-4000:])
