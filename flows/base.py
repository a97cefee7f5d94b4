"""What every flow has in common."""

import inspect
import json
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

from prefect import Flow
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas import FlowRun, State
from prefect.context import FlowRunContext

from cardlimits.console import note
from cardlimits.errors import InputError, whole_message, without_passwords
from cardlimits.orchestration.reporting import errors_shortened
from cardlimits.warehouse import DEFAULT_HOME
from cardlimits.warehouse.home import Home, now

Parameters = ParamSpec("Parameters")


class PipelineFlow(Flow[Parameters, str]):
    """A Prefect flow that returns its summary. `flow.fn(...)` runs it with no server, as --direct does."""

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Mask any password, since Prefect stores the parameters as they were given, before any is checked."""
        return json.loads(without_passwords(json.dumps(super().serialize_parameters(parameters))))


def flow(name: str, flow_run_name: str) -> Callable[[Callable[Parameters, str]], PipelineFlow[Parameters]]:
    """Prefect's @flow with our options: the summary becomes an artifact, and no error quotes a cell."""

    def decorate(function: Callable[Parameters, str]) -> PipelineFlow[Parameters]:
        @wraps(function)
        def reported(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> str:
            context = FlowRunContext.get()
            if context is None or context.flow_run is None:
                return function(*arguments, **keywords)
            # A scheduled run has no command line to report for it, so it writes to the schedule's log itself.
            tell = note if context.flow_run.deployment_id else lambda text: None
            tell(f"--- {function.__name__} at {now():%F %T} UTC")
            try:
                with errors_shortened():
                    if context.flow_run.work_pool_name:
                        _refuse_temporary_home(inspect.signature(function).bind(*arguments, **keywords).arguments)
                    summary = function(*arguments, **keywords)
            except Exception as error:
                tell(f"Error: {whole_message(error)}")
                raise
            create_markdown_artifact(f"```\n{summary}\n```", key=name)
            tell(summary)
            return summary

        return PipelineFlow(
            reported, name=name, flow_run_name=flow_run_name, persist_result=False, on_crashed=[_note_crash]
        )

    return decorate


def _refuse_temporary_home(parameters: dict[str, Any]) -> None:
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
