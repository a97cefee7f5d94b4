"""The one rule for work that outlasts a run: a file is named by what it was made from, and is never changed.

So "is it done?" is "does the file exist?". The name is derived from the steps' headers. It covers the code, the values
that those steps bind, and the files and rows that Python supplied to them.
"""

import hashlib
import json
import os
from collections.abc import Container, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files
from pathlib import Path

from cardlimits.warehouse.sql_files import Kept, relation_of, step

FOLDERS = {Kept.BY_MONTH: "matched", Kept.BY_DATE: "snapshots"}


@dataclass(frozen=True)
class Shelf:
    """Where one shard's relations of one day are kept, and how the run's later stages find them."""

    root: Path  # of the warehouse
    run_folder: Path
    day: date
    shard: int

    def file(self, relation: str, kept: Kept, name: str) -> Path:
        """The file for a derived name."""
        return self.root / FOLDERS[kept] / f"{relation}-{self.day}-{name}.parquet"

    def link(self, relation: str) -> Path:
        """A relation's place in the run's folder. For one that is kept, it is a link to the file."""
        return self.run_folder / f"{relation}-{self.day}-{self.shard}.parquet"


def derived_name(name: str, sources: Mapping[str, object], values: Mapping[str, object]) -> str:
    """A digest of all that a step's rows depend on. `sources` says what each supplied relation holds."""
    behind = inputs_behind(name, sources)
    steps = [step(each) for each in behind if "/" in each and relation_of(each) not in sources]
    unnamed = [each for each in behind if "/" not in each and each not in sources]
    if unnamed and not any(each.function for each in steps):  # a Python step has working tables of its own
        raise LookupError(f"{name} is kept, so {unnamed[0]} must be supplied from files or from rows.")
    bound = {value: values.get(value) for each in steps for value in each.binds}
    supplied = {each: sources.get(relation_of(each)) for each in behind}
    return digest(code_digest(), name, canonical([bound, supplied]))


def inputs_behind(name: str, supplied: Container[str] = ()) -> list[str]:
    """A step and all of its inputs, near and far, as far back as the relations that are supplied."""
    found = [name]
    for each in found:
        if "/" in each and relation_of(each) not in supplied:
            found += [source for source in step(each).inputs if source not in found]
    return found


def digest(*parts: object) -> str:
    """A short hash of these values."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def canonical(value: object) -> str:
    """A value as text that does not depend on the order of its keys, which a Prefect server can change."""
    return json.dumps(value, sort_keys=True, default=str)


@cache
def code_digest() -> str:
    """A digest of all of the package's Python and SQL, so that nothing is kept across a change to any of it."""
    root = Path(str(files("cardlimits")))
    paths = [Path(folder, name) for folder, _, names in os.walk(root, followlinks=True) for name in names]
    code = sorted(path for path in paths if path.suffix in (".py", ".sql"))
    return digest([(path.relative_to(root).as_posix(), path.read_text("utf-8")) for path in code])
