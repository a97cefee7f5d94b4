"""Everything under --home: the run state, the stored rows and the published results."""

from pathlib import Path

DEFAULT_HOME = Path("warehouse")
ROW_FOLDERS = ("loads", "matched", "snapshots")  # those that hold row-level card data
