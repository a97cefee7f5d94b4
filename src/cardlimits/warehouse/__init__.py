"""Everything under --home: the run state, the stored rows and the published results."""

from pathlib import Path

DEFAULT_HOME = Path("warehouse")
