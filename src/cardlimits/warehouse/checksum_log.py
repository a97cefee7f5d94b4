"""Keeping the run state's table of checksums in step with the warehouse's files."""

from collections.abc import Collection
from pathlib import Path

from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.checksums import checksum_of, files_in
from cardlimits.warehouse.home import Home


def record_checksums(home: Home) -> None:
    """Enter the files that are new, and strike out those that are gone."""
    with home.run_state() as state:
        recorded = state.checksums(home).keys()
    present = set(files_in(home, *ROW_FOLDERS, "published"))
    update_checksums(home, struck_out=recorded - present, entered=present - recorded)


def update_checksums(home: Home, struck_out: Collection[Path], entered: Collection[Path] = ()) -> None:
    """Strike out files that are gone, since others may be written under their names, and enter whole ones afresh."""
    if struck_out or entered:
        with home.editing() as state:
            state.replace_checksums(home, struck_out, [checksum_of(home, path) for path in sorted(entered)])
        for path in struck_out:
            home.unread.pop(path, None)
