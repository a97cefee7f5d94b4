"""Running a command that is killed or finds its disk full, and copying what a kill would leave behind."""

import multiprocessing
import os
import resource
import signal
import sys
import traceback
from contextlib import contextmanager
from unittest.mock import patch

from support import run

from cardlimits import cli

# Each process is forked from one that has imported the libraries, which takes longer than most of these commands.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["cardlimits.cli", "cardlimits.validation.suites"])


def killed(step, when, command, must_die=True):
    """Every change to the warehouse ends in a rename. Die just "before" or "after" the first one in a function."""
    process = FORKS.Process(target=_die_in, args=(step, when, command))
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL or not must_die


@contextmanager
def copied_at(moments, bank, folder):
    """Yield a copy of the bank for each (step, when) at which `killed` would strike, taken as the body runs."""
    copies, replace = {}, os.replace

    def copy(when):
        steps = {frame.name for frame in traceback.extract_stack()}
        for step in (step for step in steps if (step, when) in moments and (step, when) not in copies):
            copies[step, when] = bank.copy_to(folder / f"{step}-{when}")

    def watched(source, target):
        copy("before")
        replace(source, target)
        copy("after")

    with patch.object(os, "replace", watched):
        yield copies
    assert copies.keys() == set(moments)


def with_room_for(size, command):
    """Run a command that can write no file larger than this."""
    with FORKS.Pool(1, resource.setrlimit, (resource.RLIMIT_FSIZE, (size, size))) as pool:
        return pool.apply(run, command)


def _die_in(step, when, command):
    replace = os.replace

    def fatal(source, target):
        is_inside = step in [frame.name for frame in traceback.extract_stack()]
        if not is_inside or when == "after":
            replace(source, target)
        if is_inside:
            os.kill(os.getpid(), signal.SIGKILL)

    os.replace, sys.dont_write_bytecode, sys.argv = fatal, True, ["cardlimits", *map(str, command)]
    cli.main()
