"""Publishing. A version is a folder with a manifest of parts and their copies, and one link is swapped to it.

HOME/results is that link and HOME/results.duckdb points through it, so the manifest and every copy change in the same
instant. Open readers keep the version they have.
"""

import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cardlimits.warehouse import tables
from cardlimits.warehouse.copies import write_copies
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.draft import Draft
from cardlimits.warehouse.feeds import feed_lags
from cardlimits.warehouse.files import copy_permissions, remove, sync
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.manifest import Manifest, Part, read_manifest, write_manifest
from cardlimits.warehouse.results import published_dates, supply_results
from cardlimits.warehouse.run_state import WHOLE_LOGS, RunState


@contextmanager
def new_version(home: Layout, db: Database, memory_mb: int, erases: bool = False) -> Iterator[Draft]:
    """A draft of the results, which is published with the run state's latest tables on leaving.

    If it `erases` rows, no earlier version is kept. The copies are then new too, as DuckDB's file keeps deleted rows.
    """
    previous = linked_version(home)
    before = read_manifest(home, previous) if previous else Manifest([])
    supply_results(db, before.parts)
    draft = Draft(home, db)
    yield draft
    _copy_run_state(draft)
    manifest = Manifest(db.parts, RunState(db).runs.local_dates())
    # DuckDB's file never shrinks, so a new bound starts a new file. So does new code, which may declare other columns.
    is_new = erases or manifest.local_dates != before.local_dates or manifest.code != before.code
    publish_version(home, db, manifest, [] if is_new else before.local_parts, memory_mb)
    # The version before stays, for a reader that has resolved the link but not yet opened its files.
    remove_versions(home, kept=None if erases else previous)


def publish_version(home: Layout, db: Database, manifest: Manifest, held: list[Part], memory_mb: int | None) -> None:
    """Write a version's folder, and swap the link to it. `held` is as for `write_copies`."""
    previous = linked_version(home)
    folder = home.root / "published" / str(max((int(each.name) for each in versions(home)), default=0) + 1)
    copied = set(held)  # only a table with a part for each date is sure not to be read again
    db.verify([part.path for part in manifest.local_parts if part not in copied or not part.as_of])
    with tempfile.TemporaryDirectory(".draft", ".", folder.parent) as closed:
        draft = Path(closed, folder.name)
        draft.mkdir()
        write_manifest(manifest, draft)
        write_copies(home, draft, manifest.local_parts, held, memory_mb)
        for path in [*draft.iterdir(), draft]:
            if previous and (replaced := previous / path.relative_to(draft)).exists() and not path.samefile(replaced):
                copy_permissions(replaced, path)
            sync(path)
        sync(home.parts)
        draft.rename(folder)
    sync(folder.parent)
    link_version(home, folder)


def remove_versions(home: Layout, kept: Path | None = None) -> None:
    """Delete every version but the linked one and `kept`, and the parts that neither names."""
    remaining = [each for each in (linked_version(home), kept) if each]
    needed = {part.path for version in remaining for part in read_manifest(home, version).parts}
    for path in [*(home.root / "published").iterdir(), *home.parts.iterdir()]:
        if path not in needed and path not in (*remaining, home.parts):
            remove(path)


def versions(home: Layout) -> list[Path]:
    """The folders of the versions, newest first."""
    folders = [each for each in (home.root / "published").iterdir() if each.name.isdigit()]
    return sorted(folders, key=lambda each: -int(each.name))


def linked_version(home: Layout) -> Path | None:
    """The folder that HOME/results points to, if it is one of this warehouse's."""
    folder = (home.root / "results").resolve()
    is_ours = folder.is_dir() and folder.parent == (home.root / "published").resolve()
    return home.root / "published" / folder.name if is_ours else None


def link_version(home: Layout, version: Path) -> None:
    """Point both links at a version."""
    _link(home.root / "results.duckdb", Path("results", "results.duckdb"))
    _link(home.root / "results", version.relative_to(home.root))


def _copy_run_state(draft: Draft) -> None:
    db = draft.db
    dates = published_dates(db)
    db.build("state/ended_runs")
    for name in tables.RUN_STATE:
        draft.clear(name)
    draft.insert("published_dates", dates)
    draft.insert("feeds", feed_lags(db))
    draft.add("checks", WHOLE_LOGS["checks"])
    draft.add("loads", db.sql("state/load_summary"))
    draft.add("runs", "from ended_runs")


def _link(link: Path, target: Path) -> None:
    if link.is_symlink() and link.readlink() == target:
        return
    if link.is_dir() and not link.is_symlink():  # a backup that followed links was restored
        link.rename(link.parent / "published" / f"restored-{uuid.uuid4().hex}")
    draft = link.with_name(".link.draft")
    draft.symlink_to(target)
    draft.replace(link)
    sync(link.parent)
