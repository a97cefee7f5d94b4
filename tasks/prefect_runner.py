"""Running the stages as Prefect tasks, which retry transient errors but not bad input."""

from contextlib import ExitStack
from functools import cache, partial
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from cardlimits.errors import TransientError
from cardlimits.orchestration.reporting import errors_restored, errors_shortened
from cardlimits.tasks.runner import (
    CONNECT_SECONDS,
    Result,
    Runner,
    cluster_explained,
    gather,
    perform,
    wait_while_workers_last,
)


class PrefectRunner(Runner):
    """Arguments travel inside the partial, where Prefect neither walks through nor records them."""

    def run(self, work: partial[Result]) -> Result:
        with errors_restored():
            return _task(work.func.__name__)(work)

    def run_on_threads(self, works: list[partial[Result]], workers: int) -> list[Result]:
        pool: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(max_workers=workers)
        with pool:
            return _run_all(pool, works)

    def run_on_dask(self, works: list[partial[Result]], address: str) -> list[Result]:
        from prefect_dask import DaskTaskRunner

        with ExitStack() as stack:
            with cluster_explained(address):
                cluster = DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_SECONDS})
                stack.enter_context(cluster)
                client = cluster.client
            futures = [cluster.submit(_task(work.func.__name__), {"work": work}) for work in works]
            wait_while_workers_last(client, address, [future.wrapped_future for future in futures])
            with errors_restored():
                return gather(works, futures)


def _run_all(runner: TaskRunner[Any], works: list[partial[Result]]) -> list[Result]:
    with errors_restored():
        return gather(works, [runner.submit(_task(work.func.__name__), {"work": work}) for work in works])


def _perform(work: partial[Result]) -> Result:
    with errors_shortened():
        return perform(work)


@cache
def _task(function_name: str) -> Task[Any, Any]:
    return Task(
        _perform,
        name=function_name.replace("_", " "),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2,
        retry_delay_seconds=[2, 10],
        retry_condition_fn=_is_passing,
    )


def _is_passing(task: Any, run: Any, state: Any) -> bool:
    return isinstance(state.data, TransientError)
