"""The files of sql/. Each makes one relation, named after the file, and opens with a header:

    -- One row for each account and day: ...
    -- Key: account_key, known_on. Kept: in memory. Inputs: prepare/paying/bills, standings, run_state.loads

The key is the columns that tell its rows apart. It is "one row" for a single row, and "none" if rows can repeat.
An input with a slash is another step, which is built first unless its rows are already there. A plain name is supplied
by Python, and a name with a dot is a stored table.
"""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from importlib.resources import files

BOUND_VALUE = re.compile(r"\$([a-z_][a-z\d_]*)")


class Kept(StrEnum):
    """How long a relation lasts. The last two are files, which outlast the run."""

    AS_A_VIEW = "as a view"
    IN_MEMORY = "in memory"
    BY_MONTH = "by month"
    BY_DATE = "by date"


@dataclass(frozen=True)
class Step:
    """An SQL file or a Python function that makes a relation, and what its header declares."""

    key: str
    kept: Kept
    inputs: list[str]
    binds: list[str]  # the values that it takes
    text: str
    function: Callable[..., str] | None = None


python_steps: dict[str, Step] = {}


def python_step(header: str) -> Callable[[Callable[..., str]], Callable[..., str]]:
    """Declare a step that SQL alone cannot do, with the last line of an SQL file's header.

    It is named after its module and function, as in match/pairs. It is given a connection and the bound values that
    its other arguments name. It builds its inputs itself, and returns the query of its rows.
    """

    def declare(function: Callable[..., str]) -> Callable[..., str]:
        name = f"{function.__module__.rpartition('.')[2]}/{function.__name__}"
        _, *binds = inspect.signature(function).parameters
        python_steps[name] = replace(_parsed(name, f"-- {header}\n"), binds=binds, function=function)
        return function

    return declare


@cache
def step(name: str) -> Step:
    """The step of a name such as match/by_key."""
    return python_steps.get(name) or _parsed(name, sql_text(name))


def sql_text(name: str) -> str:
    """The text of a file."""
    return files("cardlimits.sql").joinpath(f"{name}.sql").read_text("utf-8")


def relation_of(name: str) -> str:
    """The relation that a step makes, or that an input names."""
    return name.rpartition("/")[2]


@cache
def macros() -> dict[str, str]:
    """The statement that creates each macro of sql/macros/, by its name."""
    texts = [path.read_text("utf-8") for path in (files("cardlimits.sql") / "macros").iterdir()]
    return {
        found[1]: found[0] for text in texts for found in re.finditer(r"(?ms)^create macro (\w+)\(.*?;(?= --|$)", text)
    }


def _parsed(name: str, text: str) -> Step:
    header = re.search(r"(?m)^-- Key: (.+)\. Kept: (.+)\. Inputs:(.*\n(?:--     .*\n)*)", text)
    if not header:
        raise LookupError(f"{name} needs a header with its Key, how it is Kept and its Inputs.")
    key, kept, inputs = header.groups()
    return Step(key, Kept(kept), re.findall(r"[\w./]+", inputs), BOUND_VALUE.findall(text), text)
