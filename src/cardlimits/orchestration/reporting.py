"""What Prefect is told of warnings and errors: the file, the line and the cause, but nothing from a cell."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from prefect.exceptions import MissingContextError
from prefect.logging import get_run_logger

from cardlimits.console import WARNINGS
from cardlimits.errors import InputError, without_cells


class Shortened(InputError):
    """Stands in for an error while that passes through Prefect, which stores its message."""

    whole: InputError


class ToRunLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        with suppress(MissingContextError):
            get_run_logger().warning("%s", _shortened(record.getMessage()))


WARNINGS.addHandler(ToRunLog())


@contextmanager
def errors_shortened() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if without_cells(str(error)) == str(error):
            raise
        shortened = Shortened(_shortened(str(error)))
        shortened.whole = error
        raise shortened from None


@contextmanager
def errors_restored() -> Iterator[None]:
    try:
        yield
    except Shortened as shortened:
        raise shortened.whole from None


def _shortened(text: str) -> str:
    short = without_cells(text)
    return text if short == text else f"{short}\n`cardlimits status` has the whole message."
