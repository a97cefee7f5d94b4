"""Where the warehouse was at each run, which tells a copy of it from one that was moved or restored."""

from pathlib import Path

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.run_state import RunState


def original_of(db: Database, run_id: int) -> str | None:
    """Where the warehouse was at an earlier run, if it is now elsewhere and one may still be there.

    The same path is the same place, since each run of a container has another host name.
    """
    runs = RunState(db).runs
    then, now = runs.place_of(run_id), runs.place_of(runs.last_id())
    if not then or not now:
        return None
    (host, path), (this_host, this_path) = then, now
    if host != this_host:
        return f"{path} on {host}" if path != this_path else None
    there, here = (Layout(Path(each)).state_file for each in (path, this_path))
    try:
        return None if there.samefile(here) else path
    except PermissionError:
        return path
    except OSError:
        return None
