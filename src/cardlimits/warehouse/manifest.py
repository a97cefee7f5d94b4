"""A version's manifest: the parts that make up the published tables.

A part is a Parquet file of some of one table's rows. It is named by its contents, and is never changed.
"""

import json
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path

from cardlimits.warehouse.kept import code_digest
from cardlimits.warehouse.layout import Layout

MANIFEST = "parts.json"
# The tables with a row for each account, or card, and date.
BY_DATE = ("recommendations", "account_fits", "published_cards")


@dataclass(frozen=True)
class Part:
    """One file of a table's rows."""

    table: str
    as_of: date | None  # a table of BY_DATE has one part for each date; the parts of the others have none
    rows: int
    path: Path


@dataclass(frozen=True)
class Manifest:
    """The parts of a version, how many dates its copies hold, and the code that declared their tables."""

    parts: list[Part]
    local_dates: int | None = None
    code: str = field(default_factory=code_digest)

    @property
    def dates(self) -> list[date]:
        """The dates that have parts, oldest first."""
        return sorted({part.as_of for part in self.parts if part.as_of})

    @property
    def local_parts(self) -> list[Part]:
        """The parts that results.duckdb and the Parquet files beside it hold."""
        first = min(self.dates[-self.local_dates :], default=date.min) if self.local_dates else date.min
        return [part for part in self.parts if part.as_of is None or part.as_of >= first]


def read_manifest(home: Layout, version: Path) -> Manifest:
    """Read the manifest in a version's folder."""
    return _parsed(home, (version / MANIFEST).read_bytes())


@lru_cache(maxsize=2)
def _parsed(home: Layout, text: bytes) -> Manifest:
    listed, parts = json.loads(text), []
    for each in listed["parts"]:
        as_of = each["as_of"] and date.fromisoformat(each["as_of"])
        parts.append(Part(each["table"], as_of, each["rows"], home.path(f"published/parts/{each['file']}")))
    return Manifest(parts, listed["local_dates"], listed["code"])


def write_manifest(manifest: Manifest, version: Path) -> None:
    """Write the manifest into a version's folder."""
    parts = [
        {"table": part.table, "as_of": part.as_of, "rows": part.rows, "file": part.path.name} for part in manifest.parts
    ]
    listed = {"local_dates": manifest.local_dates, "code": manifest.code, "parts": parts}
    (version / MANIFEST).write_text(json.dumps(listed, default=str))
