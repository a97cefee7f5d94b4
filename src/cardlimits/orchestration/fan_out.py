"""Running one task on many items side by side: on threads, or on a Dask cluster."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect import Task, unmapped
from prefect.task_runners import ThreadPoolTaskRunner

from cardlimits.console import counted
from cardlimits.errors import InputError
from cardlimits.orchestration.reporting import is_under_prefect

CONNECT_SECONDS = 15
WORKER_SECONDS = 120


def fan_out(
    task: Task[..., Any],
    first: Any,
    items: Sequence[Any],
    others: Sequence[Any],
    workers: int,
    cluster: str | None,
    in_words: Callable[[int], str] | None = None,
) -> list[Any]:
    """Call `task(first, item, *others)` for each item, and return the results in order.

    Under Prefect that is a map on one of its task runners. Under --direct it is a plain executor.
    """
    with ExitStack() as stack:
        runner, client = stack.enter_context(_dask(cluster)) if cluster else (None, None)
        futures: list[Any]
        if is_under_prefect():
            runner = runner or stack.enter_context(ThreadPoolTaskRunner(max_workers=workers))
            values = [unmapped(first), items, *map(unmapped, others)]
            futures = list(runner.map(task, dict(zip(inspect.signature(task.fn).parameters, values, strict=True))))
        else:
            threads = ThreadPoolExecutor(workers)
            stack.callback(threads.shutdown, cancel_futures=True)
            executor = client.get_executor(pure=False) if client else threads
            futures = [executor.submit(task.fn, first, item, *others) for item in items]
        return [_result(future, client, cluster) for future in counted(task.name, futures, len(futures), in_words)]


def _result(future: Any, client: Any, cluster: str | None) -> Any:
    """Dask itself would wait for ever for a cluster that has lost its last worker, with the warehouse locked."""
    while client:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            with _cluster_explained(cluster):
                client.wait_for_workers(1, timeout=WORKER_SECONDS)
    return future.result()


@contextmanager
def _dask(address: str) -> Iterator[tuple[Any, Any]]:
    """Prefect's task runner for a cluster, and a plain client of it."""
    try:  # here, as they are an extra
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError('dask_scheduler is set, but the extra is not installed: pip install ".[dask]"') from None
    with _cluster_explained(address):
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    with client, DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_SECONDS}) as runner:
        yield runner, client


@contextmanager
def _cluster_explained(address: str | None) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask workers answer at {address} ({error}). Start them, or unset dask_scheduler."
        ) from None
