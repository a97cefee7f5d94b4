"""What every task has in common, and how a flow runs one on each shard."""

from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE

from cardlimits.errors import TransientError, transient_errors_explained
from cardlimits.orchestration.fan_out import fan_out
from cardlimits.orchestration.reporting import errors_shortened, is_under_prefect
from cardlimits.warehouse.job import Job, Snapshot
from cardlimits.warehouse.runs import timed

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


class StageTask(Task[Parameters, Result]):
    """A Prefect task that is a plain call outside a flow run, so that --direct needs no server."""

    def __call__(self, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:  # type: ignore[override]
        """Run the task, and add its time to its stage's."""
        call: Any = super().__call__ if is_under_prefect() else self.fn
        with timed(self.stage):
            return call(*arguments, **keywords)

    @property
    def stage(self) -> str:
        """The name of the task's module, under which `runs.timings` counts it."""
        return self.fn.__module__.rpartition(".")[2]


def task(task_run_name: Any) -> Callable[[Callable[Parameters, Result]], StageTask[Parameters, Result]]:
    """Prefect's @task with our options: transient errors are retried, bad input is not, and nothing is stored."""

    def decorate(function: Callable[Parameters, Result]) -> StageTask[Parameters, Result]:
        @wraps(function)
        def explained(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
            import_module(function.__module__)  # a cluster is sent the function alone, without its Python steps
            with errors_shortened(), transient_errors_explained():
                return function(*arguments, **keywords)

        return StageTask(
            explained,
            task_run_name=task_run_name,
            retries=2,
            retry_delay_seconds=[2, 10],
            retry_condition_fn=lambda task, run, state: type(state.data) is TransientError,
            cache_policy=NO_CACHE,  # the run state decides what is already done
            persist_result=False,
        )

    return decorate


def map_shards(each: StageTask[..., Result], snapshot: Snapshot, *others: Any) -> list[Result]:
    """Run `each(snapshot, shard, *others)` on every shard, on the cluster if there is one."""
    return map_items(each, snapshot, snapshot.shards, *others, cluster=snapshot.settings.dask_scheduler)


def map_items(
    each: StageTask[..., Result],
    job: Job,
    items: Sequence[Any],
    *others: Any,
    cluster: str | None,
    in_words: Callable[[int], str] | None = None,
) -> list[Result]:
    """Run `each(job, item, *others)` on every item. `in_words` says how far the first so many have got it."""
    with timed(each.stage):
        return fan_out(each, job, items, others, job.workers, cluster, in_words)
