"""The published tables cut into parts, each with a digest, so that a destination is sent only those that it lacks."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cardlimits.console import warn
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.loads import digest


@dataclass(frozen=True)
class Part:
    table: str
    as_of: date | None  # None for the rows that have no date
    rows: int
    digest: str

    def write(self, db: Database, target: Path, options: str) -> None:
        rows = "true"
        if self.as_of:
            rows = "as_of = $as_of"
        elif tables.has_dates(self.table):
            rows = "as_of is null"
        statement = f"copy (from {self.table} where {rows}) to $target ({options})"
        db.execute(statement, as_of=self.as_of, target=str(target))


def published_parts(db: Database) -> list[Part]:
    published_at = dict(db.execute("select as_of, published_at from published_dates"))
    parts = []
    for name, table in tables.PUBLISHED.items():
        day = "as_of" if tables.has_dates(name) else "null::date"
        # A date's own tables change only when it is published again or loses an account, so they need not be read.
        content = "0" if name in tables.DATED else f"sum(hash({name}))"
        for as_of, rows, checksum in db.execute(f"select {day}, count(*), {content} from {name} group by 1 order by 1"):
            version = published_at[as_of] if name in tables.DATED else checksum
            parts.append(Part(name, as_of, rows, digest(version, rows, [column.name for column in table.columns])))
    return parts


def warehouse_mark(db: Database) -> str:
    """Tells one warehouse from another, wherever it is moved."""
    return digest(db.value("select min(started_at) from runs"))


def warn_of_takeover(url: str, sent_by: str | None, mark: str) -> None:
    if sent_by not in (None, mark):
        warn(f"{url} held the results of another warehouse, which these have replaced. Give each its own destination.")
