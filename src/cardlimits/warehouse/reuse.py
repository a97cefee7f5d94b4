"""Naming what is kept by what it was made from, and taking a shard's outputs from a run that made the same.

A run leaves a stamp beside its outputs, with a digest of all that they depend on. Only the latest published date's
outputs outlast their run, so only that date can be reused.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.loads import canonical, digest
from cardlimits.warehouse.sql_files import bound_names


def reuse_or_make(snapshot: Snapshot, shard: int, names: Sequence[str], key: str, make: Callable[[], None]) -> None:
    """Copy these outputs from a run whose stamp has the same key, or else call `make` to write them."""
    stamp, text = snapshot.part(names[0], shard).with_suffix(".stamp.json"), json.dumps(key)
    targets = [snapshot.part(name, shard) for name in names]
    stamps = (snapshot.home.root / "snapshots").glob(f"*/{stamp.name}")
    folders = [path.parent for path in stamps if path.read_text() == text]
    stamp.unlink(missing_ok=True)
    if whole := [folder for folder in folders if all((folder / target.name).exists() for target in targets)]:
        for target in targets:
            with replacing(target) as draft:
                shutil.copyfile(whole[0] / target.name, draft)
    else:
        make()
    with replacing(stamp) as draft:
        draft.write_text(text)


def made_from(sql_files: Iterable[str], values: Mapping[str, object], *inputs: object) -> str:
    """The name of what a step makes: a digest of the code, the values that its SQL binds, and its other inputs."""
    bound = {name: values[name] for file in sql_files for name in bound_names(file) & values.keys()}
    return digest(code_digest(), canonical([bound, inputs]))


@cache
def code_digest() -> str:
    """A digest of all of the package's Python and SQL, so that nothing is kept across a change to any of it."""
    root = Path(str(files("cardlimits")))
    paths = [Path(folder, name) for folder, _, names in os.walk(root, followlinks=True) for name in names]
    code = sorted(path for path in paths if path.suffix in (".py", ".sql"))
    return digest([(path.relative_to(root).as_posix(), path.read_text("utf-8")) for path in code])
