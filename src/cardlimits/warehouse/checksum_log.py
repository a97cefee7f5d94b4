"""Keeping the run state's table of checksums in step with the warehouse's files."""

from pathlib import Path

from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.checksums import checksum_of, files_in, recorded_checksums
from cardlimits.warehouse.home import Home


def record_checksums(home: Home) -> None:
    """Enter the files that are new, and strike out those that are gone. The others must have been checked."""
    with home.run_state() as db:
        recorded = recorded_checksums(home, db)
    present = {path for folder in (*ROW_FOLDERS, "published") for path in files_in(home.root / folder)}
    if present != recorded.keys():
        with home.editing() as db:
            db.execute("delete from run_state.checksums")
            db.insert(
                "run_state.checksums", [recorded.get(path) or checksum_of(home, path) for path in sorted(present)]
            )


def strike_out(home: Home, paths: list[Path]) -> None:
    """Forget the checksums of files that are gone, since others may be written under their names."""
    if paths:
        with home.editing() as db:
            names = [str(path.relative_to(home.root)) for path in paths]
            db.execute("delete from run_state.checksums where list_contains($names, path)", names=names)
