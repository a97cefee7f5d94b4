"""Where a warehouse's files are."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path


@dataclass(frozen=True)
class Layout:
    """The paths within a warehouse's directory."""

    root: Path

    @property
    def state_file(self) -> Path:
        """The database of the run state."""
        return self.root / "warehouse.duckdb"

    @property
    def results_file(self) -> Path:
        """The published database, through the link to the current version."""
        return self.root / "results" / "results.duckdb"

    @property
    def parts(self) -> Path:
        """The folder of the results' parts, which the versions share."""
        return self.root / "published" / "parts"

    @property
    def scratch(self) -> Path:
        """The folder for temporary files."""
        return self.root / "scratch"

    @property
    def run_folders(self) -> Path:
        """The temporary folder that has a folder for each date that the run works on."""
        return self.scratch / "dates"

    def path(self, name: str) -> Path:
        """A file, by its path within the warehouse."""
        return _joined(self.root, name)

    def load_file(self, name: str) -> Path:
        """The file of a load's stored rows, by the name in its entry."""
        return self.path(f"loads/{name}")

    def sources_file(self, run_id: int, as_of: date) -> Path:
        """The list of the row-level files behind a date that a run published."""
        return self.root / "snapshots" / f"{run_id}-{as_of}.json"


@lru_cache(maxsize=2**17)
def _joined(root: Path, name: str) -> Path:
    """A run names each of thousands of files many times, and pathlib is slow to join and to hash."""
    return root / name
