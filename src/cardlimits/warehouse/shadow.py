"""A shadow of a warehouse, in which any work can be tried. Nothing done there locks or changes the real one.

The shadow has its own run state, and a link to each other file. That is safe since no file is ever changed in place.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cardlimits.errors import BusyError, InputError, TransientError, transient_errors_explained, whole_message
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.versions import link_version, linked_version


@contextmanager
def shadow_of(job: Job, command: str) -> Iterator[Job]:
    """Open a job on a shadow of the warehouse, in a temporary folder. It has no destination, and uses no cluster."""
    home = job.home
    with home.reading(results=True):  # which refuses a folder with nothing published
        saved_at = home.state_file.stat().st_mtime_ns
    with tempfile.TemporaryDirectory() as folder:
        settings = job.settings.model_copy(update={"publish_to": None, "dask_scheduler": None})
        shadow = Job(Home(Path(folder).resolve()), settings)
        try:
            with transient_errors_explained():
                _link_files(home, shadow.home)
                with shadow.writing(command):
                    yield shadow
        except (InputError, TransientError) as error:
            if home.state_file.stat().st_mtime_ns != saved_at:
                raise BusyError(f"Another run changed {home.root} meanwhile. Try again when it has finished.") from None
            raise type(error)(whole_message(error).replace(str(shadow.home.root), str(home.root))) from None


def _link_files(home: Home, shadow: Home) -> None:
    version = linked_version(home)
    shutil.copyfile(home.state_file, shadow.state_file)
    for folder in [*(home.root / name for name in ROW_FOLDERS), home.parts, *filter(None, [version])]:
        own = shadow.root / folder.relative_to(home.root)
        own.mkdir(parents=True)
        for entry in os.scandir(folder):
            if entry.is_file():
                (own / entry.name).symlink_to(entry.path)
    if version:
        link_version(shadow, shadow.root / version.relative_to(home.root))
