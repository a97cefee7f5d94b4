"""Reading one file, as the pipeline does."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from cardlimits.intake import reading
from cardlimits.settings import Settings
from cardlimits.warehouse.database import connect


@dataclass
class Read:
    result: reading.Reading
    rows: pl.DataFrame | None
    rejected: dict[int, str] | None

    @property
    def amounts(self):
        return [float(amount) for amount in self.rows["amount"]]


def read(content, feed="postings", **settings):
    with tempfile.TemporaryDirectory() as folder, connect() as db:
        source, target = Path(folder, "extract [1]"), Path(folder, "rows.parquet")
        source.write_bytes(content.encode() if isinstance(content, str) else content)
        result = reading.read(db, source, feed, Settings(**settings), 0, target, Path(folder))
        if not target.exists():
            return Read(result, None, None)
        stored = pl.read_parquet(target).sort("row_id")
    bad = pl.col("problem").is_not_null()
    return Read(result, stored.filter(~bad), dict(stored.filter(bad).select("row_id", "problem").rows()))


def postings(amounts=None, dates=None, ids=None):
    size = len(amounts or dates or ids)
    rows = zip(ids or ["A"] * size, dates or ["2025-04-03"] * size, amounts or ["1.00"] * size, strict=True)
    return "account_id,posted_on,amount\n" + "".join(f'{who},"{when}","{amount}"\n' for who, when, amount in rows)
