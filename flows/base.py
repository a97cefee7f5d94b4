"""What every flow has in common."""

import inspect
import json
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

import httpx
from prefect import Flow
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas import FlowRun, State
from prefect.context import FlowRunContext

from cardlimits.console import note
from cardlimits.errors import InputError, TransientError, whole_message, without_passwords
from cardlimits.orchestration.reporting import cosmetic, errors_shortened
from cardlimits.warehouse import DEFAULT_HOME
from cardlimits.warehouse.home import Home, now

Parameters = ParamSpec("Parameters")
_summaries: ContextVar[list[str]] = ContextVar("summaries")  # of a flow whose own work is done


class PipelineFlow(Flow[Parameters, str]):
    """A Prefect flow that returns its summary. `flow.fn(...)` runs it with no server, as --direct does."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Run the flow. If Prefect's server goes away once the work is done, that work still stands."""
        finished: list[str] = []
        earlier = _summaries.set(finished)
        try:
            return super().__call__(*arguments, **keywords)
        except httpx.HTTPError as error:
            problem = f"Prefect's server stopped answering ({type(error).__name__})."
            if not finished:
                raise TransientError(f"{problem} Run again when it is back, or use --direct.") from None
            note(f"{problem} The run has finished, although its UI may not show that.")
            return finished[0]
        finally:
            _summaries.reset(earlier)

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
            _note_finished(summary)
            with cosmetic():
                create_markdown_artifact(f"```\n{summary}\n```", key=name)
            tell(summary)
            return summary

        hooks: dict[str, Any] = {"on_crashed": [_note_ending], "on_cancellation": [_note_ending]}
        return PipelineFlow(reported, name=name, flow_run_name=flow_run_name, persist_result=False, **hooks)

    return decorate


def _refuse_temporary_home(parameters: dict[str, Any]) -> None:
    """A worker deletes each run's folder or container. Only a warehouse that is already there proves otherwise."""
    home = Home(Path(parameters.get("home", DEFAULT_HOME)))
    if not home.root.is_absolute() and not home.state_file.exists():
        raise InputError(
            f"In a work pool the warehouse {home.root} would be deleted with the worker's temporary folder. "
            "Give the deployment's parameter home an absolute path on storage that lasts."
        )


def _note_finished(summary: str) -> None:
    """A function apart, since Prefect pickles a flow with the globals that it names, and cannot pickle this one."""
    _summaries.get([]).append(summary)


def _note_ending(flow: Any, flow_run: FlowRun, state: State) -> None:
    """The process that serves a deployment calls this, since a killed run can say nothing itself."""
    if flow_run.deployment_id:
        ending = "killed or crashed" if state.is_crashed() else "cancelled"
        note(f"Error: a run was {ending} at {now():%F %T} UTC. {state.message or ''} The next run starts afresh.")
