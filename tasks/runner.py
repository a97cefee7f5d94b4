"""Calling the stages: plainly, which is --direct, unless a Prefect flow has put its own runner in place."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib.util import find_spec
from typing import Any, ParamSpec, TypeVar, TypeVarTuple

from cardlimits.console import progress
from cardlimits.errors import InputError, transient_errors_explained
from cardlimits.warehouse.job import Job, Snapshot

Result = TypeVar("Result")
Item = TypeVar("Item")
Parameters = ParamSpec("Parameters")
Others = TypeVarTuple("Others")
CONNECT_SECONDS = 15
WORKER_SECONDS = 120


class Runner:
    """A piece of work is a stage's function with its arguments."""

    def run(self, work: partial[Result]) -> Result:
        return perform(work)

    def run_on_threads(self, works: list[partial[Result]], workers: int) -> list[Result]:
        pool = ThreadPoolExecutor(workers)
        try:
            return gather(works, [pool.submit(perform, work) for work in works])
        finally:
            pool.shutdown(cancel_futures=True)

    def run_on_dask(self, works: list[partial[Result]], address: str) -> list[Result]:
        from distributed import Client

        with cluster_explained(address):
            client = Client(address, timeout=CONNECT_SECONDS)
        with client:
            futures = [client.submit(perform, work, pure=False) for work in works]
            wait_while_workers_last(client, address, futures)
            return gather(works, futures)


_PLAIN = Runner()
_runner: ContextVar[Runner] = ContextVar("runner", default=_PLAIN)


@contextmanager
def running_with(runner: Runner) -> Iterator[None]:
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


def call(task: Callable[Parameters, Result], *given: Parameters.args, **named: Parameters.kwargs) -> Result:
    return _runner.get().run(partial(task, *given, **named))


def on_each(task: Callable[[Job, Item], Result], job: Job, items: Sequence[Item]) -> list[Result]:
    """A few items at a time."""
    return _runner.get().run_on_threads([partial(task, job, item) for item in items], job.workers)


def on_cluster(task: Callable[[Job, Item], Result], job: Job, items: Sequence[Item]) -> list[Result]:
    """All at once on a Dask cluster, if there is one."""
    return _spread([partial(task, job, item) for item in items], job)


def on_shards(task: Callable[[Snapshot, int, *Others], Result], snapshot: Snapshot, *others: *Others) -> list[Result]:
    """A few shards at a time, or all at once on a Dask cluster."""
    return _spread([partial(task, snapshot, shard, *others) for shard in snapshot.shards], snapshot)


def _spread(works: list[partial[Result]], job: Job) -> list[Result]:
    address = job.settings.dask_scheduler
    if not address or not works:
        return _runner.get().run_on_threads(works, job.workers)
    if find_spec("prefect_dask") is None:
        raise InputError('dask_scheduler is set, but the extra is not installed: pip install ".[dask]"')
    return _runner.get().run_on_dask(works, address)


def perform(work: Callable[[], Result]) -> Result:
    with transient_errors_explained():
        return work()


def gather(works: list[partial[Result]], futures: list[Any]) -> list[Result]:
    """The results in order, with progress under the stage's name."""
    if not works:
        return []
    stage = works[0].func.__module__.removeprefix("cardlimits.tasks.")
    return [future.result() for future in progress(stage, futures, len(futures))]


def wait_while_workers_last(client: Any, address: str, futures: list[Any]) -> None:
    """Dask itself would wait for ever for a cluster that has lost its last worker, with the warehouse locked."""
    for future in progress("the cluster", futures, len(futures)):
        while not future.done():
            with cluster_explained(address):
                client.wait_for_workers(1, timeout=WORKER_SECONDS)
            time.sleep(0.05)


@contextmanager
def cluster_explained(address: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask workers answer at {address} ({error}). Start them, or unset dask_scheduler."
        ) from None
