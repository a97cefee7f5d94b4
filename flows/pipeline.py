"""The functions of `order` as Prefect flows, whose stages then run as Prefect tasks."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from prefect import Flow, flow
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext

from cardlimits.console import note
from cardlimits.flows import order
from cardlimits.tasks.prefect_runner import PrefectRunner
from cardlimits.tasks.runner import running_with
from cardlimits.warehouse.home import now


@cache
def as_flow(definition: Callable[..., str]) -> Flow[..., str]:
    name = f"cardlimits-{definition.__name__}"

    @wraps(definition)
    def with_tasks(*arguments: Any, **keywords: Any) -> str:
        context = FlowRunContext.get()
        if context is None:  # called as `flow.fn(...)`
            return definition(*arguments, **keywords)
        # A scheduled run has no command line to report for it, so it writes to the schedule's log itself.
        is_scheduled = context.flow_run is not None and context.flow_run.deployment_id is not None
        if is_scheduled:
            note(f"--- {definition.__name__} at {now():%F %T} UTC")
        try:
            with running_with(PrefectRunner()):
                summary = definition(*arguments, **keywords)
        except Exception as error:
            if is_scheduled:
                note(f"Error: {error}")
            raise
        create_markdown_artifact(f"```\n{summary}\n```", key=name)
        if is_scheduled:
            note(summary)
        return summary

    with_tasks.__module__ = __name__  # a deployment finds its flow again by module and name
    return flow(name=name, persist_result=False)(with_tasks)


refresh = as_flow(order.refresh)
backfill = as_flow(order.backfill)
backtest = as_flow(order.backtest)
simulate = as_flow(order.simulate)
evaluate = as_flow(order.evaluate)
