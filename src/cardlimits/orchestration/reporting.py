"""What Prefect is told of progress, warnings and errors: the file, the line and the cause, but nothing from a cell."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext, TaskRunContext
from prefect.exceptions import MissingContextError
from prefect.logging import get_run_logger

from cardlimits.console import RUN_LOG, note
from cardlimits.errors import InputError, whole_message, without_cells


class ToRunLog(logging.Handler):
    """Copies our progress and warnings into the log of the Prefect run, if there is one."""

    def emit(self, record: logging.LogRecord) -> None:
        """Log a record without its card data, if a run is in progress."""
        with suppress(MissingContextError):
            get_run_logger().log(record.levelno, "%s", _shortened(record.getMessage()))


RUN_LOG.addHandler(ToRunLog())


def is_under_prefect() -> bool:
    """Whether this is part of a Prefect run, rather than a plain call as under --direct."""
    return bool(FlowRunContext.get() or TaskRunContext.get())


@contextmanager
def cosmetic() -> Iterator[None]:
    """Tell Prefect something that only its UI shows. The run goes on, whatever becomes of that."""
    try:
        yield
    except Exception as error:
        note(f"Prefect could not be told of the run's progress ({type(error).__name__}). The run is not affected.")


def name_flow_run(name: str) -> None:
    """Rename the flow run in Prefect's UI, once its date is known."""
    if (context := FlowRunContext.get()) and context.flow_run:
        with cosmetic(), get_client(sync_client=True) as client:
            client.set_flow_run_name(context.flow_run.id, name)


@contextmanager
def errors_shortened() -> Iterator[None]:
    """Cut an error's message short before Prefect stores it. `whole_message` gives it back."""
    try:
        yield
    except InputError as error:
        if not is_under_prefect() or without_cells(str(error)) == str(error):
            raise
        raise InputError(_shortened(str(error)), whole=whole_message(error)) from None


def _shortened(text: str) -> str:
    short = without_cells(text)
    return text if short == text else f"{short}\n`cardlimits status` has the whole message."
