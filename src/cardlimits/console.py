"""The terminal: results on standard output, progress and warnings on standard error. Text is never markup."""

import io
import logging
import re
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cardlimits.errors import masked

Item = TypeVar("Item")
# Warnings are printed, and also given to this logger, on which a Prefect flow listens.
WARNINGS = logging.getLogger("cardlimits.warnings")
WARNINGS.addHandler(logging.NullHandler())
WARNINGS.propagate = False


def printable(text: str) -> str:
    """Without card numbers, and without control characters that a terminal would obey."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", "\ufffd", masked(text))


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    # Not print, which Prefect can be set to copy into its log.
    sys.stderr.write(f"{printable(text)}\n")
    sys.stderr.flush()


def warn(text: str) -> None:
    note(f"Warning: {text}")
    WARNINGS.warning("%s", text)


def progress(label: str, items: Iterable[Item], total: int) -> Iterator[Item]:
    """A line every few seconds, which reads as well in a scheduler's log as on a terminal."""
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        if time.monotonic() - last > 5:
            note(f"  {label}: {done} of {total}")
            last = time.monotonic()
        yield item


def tabulate(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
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
