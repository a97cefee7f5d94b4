"""The user's own suites, from the folder that `extra_checks` names."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cardlimits.errors import InputError
from cardlimits.warehouse import tables

CHECKABLE = (*tables.DATED, "purchases", "loads")


@dataclass(frozen=True)
class UserSuite:
    """A suite of the user's: its file, the table that it checks, and its JSON."""

    file: str
    table: str
    declared: dict[str, Any]


def user_suites(folder: str | None) -> list[UserSuite]:
    """Read the suites in the folder `extra_checks`."""
    if not folder:
        return []
    paths = sorted(path for path in Path(folder).rglob("*.json") if not path.name.startswith("."))
    if not paths:
        raise InputError(f"extra_checks names {folder}, which is no folder of .json suites. Correct it, or unset it.")
    return [_read(path, path.relative_to(folder).as_posix()) for path in paths]


def _read(path: Path, file: str) -> UserSuite:
    try:
        declared = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}. Correct it.") from None
    if (
        not isinstance(declared, dict)
        or not declared.get("expectations")
        or not isinstance(declared["expectations"], list)
    ):
        raise InputError(f'{path} has no list of "expectations", so it would check nothing. Add one, or remove it.')
    named = path.name.partition(".")[0]
    meta: Any = declared.get("meta") if isinstance(declared.get("meta"), dict) else {}
    table = meta.get("table") or (named if named in CHECKABLE else "recommendations")
    if table not in CHECKABLE:
        raise InputError(f"{path}: meta.table is {table}, but must be one of {', '.join(CHECKABLE)}.")
    return UserSuite(file, table, declared)
