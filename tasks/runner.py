"""A step runs as a Prefect task inside a flow run, and as a plain call outside one, which is --direct."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Generic, TypeVar

from prefect import Task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.task_runners import ThreadPoolTaskRunner

from cardlimits.console import note, progress
from cardlimits.errors import InputError, PassingFault, faults_explained
from cardlimits.warehouse.home import now
from cardlimits.warehouse.job import WORKERS, Snapshot

Result = TypeVar("Result")


def in_flow() -> bool:
    return FlowRunContext.get() is not None


def leave_summary(key: str, text: str) -> str:
    if in_flow():
        create_markdown_artifact(f"```\n{text}\n```", key=f"cardlimits-{key}")
    if _is_scheduled():
        note(text)
    return text


@contextmanager
def logged(command: str) -> Iterator[None]:
    """A scheduled run has no command line to report for it, so it writes to the schedule's log itself."""
    if _is_scheduled():
        note(f"--- {command} at {now():%F %T} UTC")
    try:
        yield
    except Exception as error:
        if _is_scheduled():
            note(f"Error: {error}")
        raise


def _is_scheduled() -> bool:
    context = FlowRunContext.get()
    return bool(context and context.flow_run and context.flow_run.deployment_id)


def _perform(work: Callable[[], Result]) -> Result:
    # Arguments travel inside a partial, where Prefect neither walks through nor records them.
    with faults_explained():
        return work()


def _is_passing(task: Any, run: Any, state: Any) -> bool:
    return isinstance(state.data, PassingFault)


class Step(Generic[Result]):
    def __init__(self, function: Callable[..., Result]) -> None:
        self.function = function
        self.name = function.__name__.replace("_", " ")
        self.task: Task[Any, Any] = Task(
            _perform,
            name=self.name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=2,
            retry_delay_seconds=[2, 10],
            retry_condition_fn=_is_passing,
        )

    def __call__(self, *arguments: Any) -> Result:
        return (self.task if in_flow() else _perform)(partial(self.function, *arguments))

    def on_shards(self, snapshot: Snapshot, *arguments: Any) -> list[Result]:
        return self.on_each(snapshot.shards, snapshot, *arguments, cluster=snapshot.settings.dask_scheduler)

    def on_each(self, items: Sequence[Any], *arguments: Any, cluster: str | None = None) -> list[Result]:
        """Call with each item as the last argument, a few at a time or on a Dask cluster."""
        works = [partial(self.function, *arguments, item) for item in items]
        with ExitStack() as stack:
            futures = list(self._submit(stack, works, cluster))
            return [future.result() for future in progress(self.name, futures, len(futures))]

    def _submit(self, stack: ExitStack, works: list[Any], cluster: str | None) -> Iterator[Any]:
        runner: Any = _connect(stack, cluster) if cluster else None
        if in_flow():
            runner = runner or stack.enter_context(ThreadPoolTaskRunner(max_workers=WORKERS))
            return (runner.submit(self.task, {"work": work}) for work in works)
        if runner:
            return (runner.client.submit(_perform, work, pure=False) for work in works)
        pool = ThreadPoolExecutor(WORKERS)
        stack.callback(pool.shutdown, cancel_futures=True)
        return (pool.submit(_perform, work) for work in works)


def _connect(stack: ExitStack, address: str) -> Any:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError('dask_scheduler is set, but the extra is not installed: pip install ".[dask]"') from None
    try:
        runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": 15}))
        runner.client.wait_for_workers(1, timeout=120)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask workers answer at {address} ({error}). Start them, or unset dask_scheduler."
        ) from None
    return runner
