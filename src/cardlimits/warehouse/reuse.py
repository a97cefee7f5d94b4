"""Taking a shard's outputs from an earlier run that made them from the same rows and settings.

A run leaves a stamp beside its outputs, with a digest of all that they depend on. Only the latest published date's
outputs outlast their run, so only that date can be reused.
"""

import json
import shutil
from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.loads import digest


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


@cache
def code_digest(module_file: str, stage: str) -> str:
    """A digest of a stage's Python and SQL, so that its kept outputs are discarded when a release changes them."""
    folders = [Path(str(files("cardlimits.sql")), name) for name in ("macros", "staging", stage)]
    texts = sorted(each.read_text("utf-8") for folder in folders for each in folder.rglob("*.sql"))
    return digest(Path(module_file).read_text("utf-8"), texts)
