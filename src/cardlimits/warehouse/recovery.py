"""Finding the newest whole version of the results, after links or files have been lost or damaged.

Nothing is deleted because something else is absent. Where carrying on would lose a result, the run stops.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cardlimits.console import warn
from cardlimits.errors import InputError
from cardlimits.warehouse import tables
from cardlimits.warehouse.checksums import Checksums, is_whole
from cardlimits.warehouse.copies import copies_in
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.draft import Draft
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.manifest import BY_DATE, MANIFEST, Manifest, Part, read_manifest
from cardlimits.warehouse.results import rows_of, supply_results
from cardlimits.warehouse.run_state import RunState
from cardlimits.warehouse.run_state.runs import RunKey
from cardlimits.warehouse.versions import link_version, linked_version, publish_version, remove_versions, versions


@dataclass(frozen=True)
class Condition:
    """What is left of a version."""

    folder: Path
    manifest: Manifest | None  # None if it is damaged, or of an earlier format, which had only the copies
    lost_parts: list[Part]
    lost_copies: list[Path]

    @property
    def restorable(self) -> list[Part]:
        """The lost parts whose rows the copies were given."""
        local = set(self.manifest.local_parts) if self.manifest else set()
        return [part for part in self.lost_parts if part in local]

    @property
    def lost_tables(self) -> list[str]:
        """The tables that must be read back from the copies."""
        return sorted({part.table for part in self.restorable} if self.manifest else tables.PUBLISHED)

    def copy_of(self, db: Database, table: str) -> str | None:
        """The query of a table's rows in a whole copy, if there is one. It is empty if the table is newer than that."""
        database, file = self.folder / "results.duckdb", self.folder / f"{table}.parquet"
        if database not in self.lost_copies:
            if not db.execute("from duckdb_databases() where database_name = 'copied'"):
                db.attach(database, "copied")
            found = db.execute("from duckdb_tables() where database_name = 'copied' and table_name = $it", it=table)
            return f"from copied.{table}" if found else ""
        if file in self.lost_copies:
            return None
        db.parquet(f"copied_{table}", [file])
        return f"from copied_{table}"


def recover_results(
    home: Layout,
    db: Database,
    is_sound: Callable[[Path], bool],
    memory_mb: int | None,
    is_upgrade: bool = False,
    is_restating: bool = False,
) -> None:
    """Leave the links pointing at a whole version, or raise. An upgrade also gives it today's tables and columns.

    A run that `is_restating` may go on without the parts of earlier dates, since that is one way to replace them.
    """
    results = home.root / "results"
    if not versions(home) and home.results_file.exists() and not results.is_symlink():
        results.rename(home.root / "published" / "1")  # a backup that followed the link, and kept nothing else
    known, expected = RunState(db).runs.keys(), RunState(db).runs.that_published()
    linked, older = linked_version(home), None
    for version in versions(home):
        found = _condition(home, version, is_sound)
        with db.session() as session:
            if not _can_be_restored(session, found):
                continue
            runs = _runs_in(session, found)
            if runs - known:
                raise InputError(
                    f"{home.state_file} is older than the results in {version}, or belongs to another warehouse. "
                    "Nothing was changed. Restore the whole folder from one backup."
                )
            # A link that points at an older version is the user's word that it will do.
            if version != linked and expected - {run_id for run_id, _ in runs}:
                older = older or version
                continue
            if not is_restating:
                _refuse_lost_dates(set(found.lost_parts) - set(found.restorable))
            if version != linked:
                warn(f"{results} did not point to the newest whole results. It now points to {version}.")
            link_version(home, version)
            if is_upgrade or found.lost_tables or found.lost_copies:
                _warn_of(found, is_upgrade)
                publish_version(home, session, _restored(home, session, found), [], memory_mb)
                remove_versions(home)
        return
    if expected or versions(home):
        raise InputError(_beyond_recovery(home, older))


def damaged_results(home: Layout, checksums: Checksums) -> list[Path]:
    """The published files and links that are missing or damaged, as far as a quick look shows."""
    version = linked_version(home)
    if not version:
        return [] if home.results_file.exists() else [home.root / "results"]
    found = _condition(home, version, lambda path: is_whole(path, checksums, trusts_times=True))
    damaged = (
        [*found.lost_copies, *(part.path for part in found.lost_parts)] if found.manifest else [version / MANIFEST]
    )
    return damaged or [link for link in [home.root / "results.duckdb"] if not link.exists()]


def _condition(home: Layout, version: Path, is_sound: Callable[[Path], bool]) -> Condition:
    manifest = read_manifest(home, version) if is_sound(version / MANIFEST) else None
    lost_parts = [part for part in manifest.parts if not is_sound(part.path)] if manifest else []
    return Condition(version, manifest, lost_parts, [path for path in copies_in(version) if not is_sound(path)])


def _can_be_restored(db: Database, found: Condition) -> bool:
    if any(found.copy_of(db, name) is None for name in found.lost_tables):
        return False
    if found.manifest:
        return True
    # Under local_dates the copies lack dates, and only the manifest said which parts hold those.
    summaries, rows = (found.copy_of(db, name) for name in ("portfolio_summary", "recommendations"))
    return not db.execute(f"select as_of {summaries} where accounts > 0 except select as_of {rows}")


def _runs_in(db: Database, found: Condition) -> set[RunKey]:
    if found.manifest and "runs" not in found.lost_tables:
        rows = rows_of("runs", [part for part in found.manifest.parts if part.table == "runs"])
    else:
        rows = f"{found.copy_of(db, 'runs')}"
    return set(db.execute(f"select run_id, started_at from ({rows})"))


def _restored(home: Layout, db: Database, found: Condition) -> Manifest:
    """The version's manifest, with the parts that it lacks written again from its copies."""
    manifest, lost = found.manifest or Manifest([]), set(found.restorable)
    supply_results(db, [part for part in manifest.parts if part not in lost])
    draft = Draft(home, db)
    for name in found.lost_tables:
        if not (rows := found.copy_of(db, name)):
            continue
        if name in BY_DATE:
            kept = {part.as_of for part in db.parts if part.table == name}
            for (day,) in db.execute(f"select distinct as_of {rows}"):
                if day not in kept:
                    draft.add(name, f"{rows} where as_of = $day", day, day=day)
        else:
            draft.clear(name)
            draft.add(name, rows)
    return Manifest(db.parts, manifest.local_dates)


def _warn_of(found: Condition, is_upgrade: bool) -> None:
    if not is_upgrade:
        lost = [*(part.path for part in found.restorable), *found.lost_copies]
        path = lost[0] if found.manifest else found.folder / MANIFEST
        warn(f"{path} was missing or damaged, and is rebuilt from the other files of the results.")


def _refuse_lost_dates(parts: set[Part]) -> None:
    if parts:
        day = min(part.as_of for part in parts if part.as_of)
        raise InputError(
            "\n".join(
                [
                    f"{len(parts):,} file(s) of earlier results are missing or damaged:",
                    *sorted(f"  {part.path}" for part in parts)[:10],
                    "Nothing was changed. These files never change, so copy each one back from a backup. Or publish "
                    f"each one's date again, as in: backfill --from {day} --to {day} --restate",
                ]
            )
        )


def _beyond_recovery(home: Layout, older: Path | None) -> str:
    newest = next((each for each in versions(home)[:1] if each != older), home.root / "published")
    message = (
        f"The latest results are missing or damaged in {newest}, and nothing can rebuild them. Nothing was changed. "
        "Restore the warehouse from a backup"
    )
    if not older:
        return f"{message}, or backfill a new one from the extracts."
    return (
        f"{message}. Or carry on from the older results, and publish the dates that they lack again with backfill:\n"
        f"  ln -sfn {older.relative_to(home.root)} {home.root / 'results'}"
    )
