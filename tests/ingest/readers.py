"""Reading one file or a folder of them, as the pipeline does."""

import io
import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from cardlimits.config.loading import load_settings
from cardlimits.config.settings import Settings
from cardlimits.flows.steps import load_new_files
from cardlimits.ingest import reading
from cardlimits.ingest.deliveries import Delivery
from cardlimits.ingest.listing import Extract
from cardlimits.ingest.outcome import Reading
from cardlimits.ingest.quality.feed_checks import feed_findings
from cardlimits.tasks.plan import take_snapshot
from cardlimits.tasks.prepare import match_here, prepare_shard
from cardlimits.warehouse.coverage import coverage
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job


@dataclass
class Read:
    result: Reading
    rows: pl.DataFrame | None
    rejected: dict[int, str] | None

    @property
    def amounts(self):
        return [float(amount) for amount in self.rows["amount"]]


def read(content, feed="postings", name="extract", **settings):
    with tempfile.TemporaryDirectory() as folder, connect() as db:
        source, target = Path(folder, "extract [1]"), Path(folder, "rows.parquet")
        source.write_bytes(content.encode() if isinstance(content, str) else content)
        delivery = Delivery(0, Extract(feed, name, None, str(source), 0, "", 0))
        result = reading.read(db, delivery, source, Settings(**settings), target, Path(folder))
        if not target.exists():
            return Read(result, None, None)
        stored = pl.read_parquet(target).sort("row_id")
    bad = pl.col("problem").is_not_null()
    return Read(result, stored.filter(~bad), dict(stored.filter(bad).select("row_id", "problem").rows()))


def postings(amounts=None, dates=None, ids=None):
    size = len(amounts or dates or ids)
    rows = zip(ids or ["A"] * size, dates or ["2025-04-03"] * size, amounts or ["1.00"] * size, strict=True)
    return "account_id,posted_on,amount\n" + "".join(f'{who},"{when}","{amount}"\n' for who, when, amount in rows)


def parquet(columns):
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


def _has_remedy(finding):
    return bool(finding.remedy)


class Loaded:
    """A folder of extracts through the stages up to prepare, without the time that the suites take."""

    def __init__(self, extracts, home, **settings):
        config = Path(extracts, "cardlimits.toml")
        given = load_settings(config if config.exists() else None).model_dump() | settings
        self.job = Job(Home(home), Settings(**given))
        with self.job.home.writing("test"):
            load_new_files(self.job, extracts)
            with self.job.home.reading() as db:
                self.loads = db.query("state/load_summary")
                self.findings = {each.code: each for each in sorted(feed_findings(self.job, db), key=_has_remedy)}
                self.last_day = coverage(db).data_to

    @property
    def net(self):
        assert self.refusal is None
        return float(self.loads["net_amount"].sum())

    @property
    def refusal(self):
        return next(iter(self.loads.filter(status="blocked")["note"]), None)

    def prepared(self, name, as_of=None):
        """The accounts or the purchases, with their accounts' ids."""
        with self.job.home.writing("test"):
            snapshot = take_snapshot(self.job, 1, as_of or self.last_day)
            match_here(snapshot)
            prepare_shard(snapshot, 0)
            accounts, rows = snapshot.read("accounts", 0), snapshot.read(name, 0)
        if name == "accounts":
            return accounts.sort("account_id")
        return rows.join(accounts.select("account_key", "account_id"), on="account_key").sort(pl.all())

    def spend(self, as_of=None):
        totals = self.prepared("purchases", as_of).group_by("account_id").agg(pl.sum("amount").cast(float))
        return dict(totals.rows())
