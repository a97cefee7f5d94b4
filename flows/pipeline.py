"""The functions of `order` as Prefect flows, whose stages then run as Prefect tasks."""

import inspect
import json
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

from prefect import Flow
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas import FlowRun, State
from prefect.context import FlowRunContext

from cardlimits.console import note
from cardlimits.errors import InputError, without_passwords
from cardlimits.flows import order
from cardlimits.orchestration.reporting import errors_shortened
from cardlimits.tasks.prefect_runner import PrefectRunner
from cardlimits.tasks.runner import running_with
from cardlimits.warehouse import DEFAULT_HOME
from cardlimits.warehouse.home import Home, now


class DiscreetFlow(Flow[..., str]):
    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Prefect stores these as they were given, before any is checked."""
        return json.loads(without_passwords(json.dumps(super().serialize_parameters(parameters))))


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
        with errors_shortened():
            try:
                if context.flow_run is not None and context.flow_run.work_pool_name:
                    _refuse_passing_home(inspect.signature(definition).bind(*arguments, **keywords).arguments)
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
    return DiscreetFlow(with_tasks, name=name, persist_result=False, on_crashed=[_note_crash])


def _refuse_passing_home(parameters: dict[str, Any]) -> None:
    """A worker deletes each run's folder or container. Only a warehouse that is already there proves otherwise."""
    home = Home(Path(parameters.get("home", DEFAULT_HOME)))
    if not home.root.is_absolute() and not home.state_file.exists():
        raise InputError(
            f"In a work pool the warehouse {home.root} would be deleted with the worker's temporary folder. "
            "Give the deployment's parameter home an absolute path on storage that lasts."
        )


def _note_crash(flow: Any, flow_run: FlowRun, state: State) -> None:
    """The process that serves a deployment calls this, since a killed run can say nothing itself."""
    if flow_run.deployment_id:
        note(f"Error: a run was killed or crashed at {now():%F %T} UTC. {state.message} The next run starts afresh.")


refresh = as_flow(order.refresh)
backfill = as_flow(order.backfill)
backtest = as_flow(order.backtest)
simulate = as_flow(order.simulate)
evaluate = as_flow(order.evaluate)
