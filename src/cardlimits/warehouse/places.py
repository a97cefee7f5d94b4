"""Where the warehouse was at each run, which tells a copy of it from one that was moved or restored."""

import socket
from pathlib import Path

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.layout import Layout


def note_place(home: Layout, db: Database, run_id: int) -> None:
    """Enter where a run takes place, unless the run before was there too."""
    host, path = socket.gethostname(), str(home.root)
    if _place_of(db, run_id) != (host, path):
        db.execute("insert into run_state.places values ($id, $host, $path)", id=run_id, host=host, path=path)


def original_of(db: Database, run_id: int) -> str | None:
    """Where the warehouse was at an earlier run, if it is now elsewhere and one may still be there.

    The same path is the same place, since each run of a container has another host name.
    """
    then, now = _place_of(db, run_id), _place_of(db, db.value("select max(run_id) from run_state.runs"))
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


def _place_of(db: Database, run_id: int) -> tuple[str, str] | None:
    statement = "select host, path from run_state.places where first_run_id <= $id order by first_run_id desc limit 1"
    return next(iter(db.execute(statement, id=run_id)), None)
