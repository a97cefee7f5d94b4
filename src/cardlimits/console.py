"""The terminal: results on standard output, progress and warnings on standard error. Text is never markup."""

import io
import logging
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cardlimits.errors import masked

Item = TypeVar("Item")
# Progress and warnings are printed, and also given to this logger, on which a Prefect run listens.
RUN_LOG = logging.getLogger("cardlimits.run")
RUN_LOG.addHandler(logging.NullHandler())
RUN_LOG.setLevel(logging.INFO)
RUN_LOG.propagate = False
PROGRESS_SECONDS = 5
_warnings: ContextVar[list[str]] = ContextVar("warnings")


def printable(text: str) -> str:
    """The text without card numbers, and without control characters that a terminal would obey."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", "\ufffd", masked(text))


def say(text: str = "") -> None:
    """Print a result to standard output."""
    print(printable(text), flush=True)


def note(text: str) -> None:
    """Print a remark to standard error."""
    # Not print, which Prefect can be set to copy into its log.
    sys.stderr.write(f"{printable(text)}\n")
    sys.stderr.flush()


def progress(text: str) -> None:
    """Say what a run is doing, on the terminal and in Prefect's log."""
    note(text)
    RUN_LOG.info("%s", text)


def warn(text: str) -> None:
    """Show a warning on the terminal and in Prefect's log."""
    note(f"Warning: {text}")
    RUN_LOG.warning("%s", text)
    _warnings.get([]).append(printable(text))


@contextmanager
def warnings_collected() -> Iterator[list[str]]:
    """A list that gains each warning that is shown meanwhile."""
    given: list[str] = []
    earlier = _warnings.set(given)
    try:
        yield given
    finally:
        _warnings.reset(earlier)


def counted(
    label: str, items: Iterable[Item], total: int, in_words: Callable[[int], str] | None = None
) -> Iterator[Item]:
    """Go through items with a line of progress every few seconds. `in_words` may say what so many of them come to."""
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        if time.monotonic() - last > PROGRESS_SECONDS:
            progress(f"  {in_words(done - 1)}" if in_words else f"  {label}: {done} of {total}")
            last = time.monotonic()
        yield item


def tabulate(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay rows out as a plain-text table."""
    cells = [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        numeric = all(re.fullmatch(r"([-+]?[\d,.%]+( to [-+\d,.%]+)?)?", row[index]) for row in cells)
        table.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    text = io.StringIO()
    Console(
        file=text, width=shutil.get_terminal_size().columns if sys.stdout.isatty() else 160, color_system=None
    ).print(table)
    return "\n".join([title, *(line.rstrip() for line in text.getvalue().splitlines()), ""])
