"""Looking into a destination, for the tests of sending and of erasing."""

import json
import re
import shutil
from datetime import datetime

import polars as pl
from polars.testing import assert_frame_equal
from support import shoppers

from cardlimits.warehouse import tables

KINDS = ["bucket", "postgres"]


class Destination:
    """One of either kind, as a test sees it."""

    def __init__(self, kind, request, folder):
        self.kind, self.folder, self.url = kind, folder / "out", f"file://{folder}/out"
        if kind == "postgres":
            self.pg, self.database = request.getfixturevalue("pg"), f"d{abs(hash(folder))}"
            self.pg.ask("postgres", f"create database {self.database}")
            self.url = self.pg.url(self.database)

    def rows(self):
        """Each date and account."""
        if self.kind == "postgres":
            return set(self.pg.ask(self.database, "select as_of::text, account_id from cardlimits.recommendations"))
        listed = json.loads((self.folder / "manifest.json").read_text())["files"]
        parts = {each["path"]: pl.read_parquet(self.folder / each["path"]) for each in listed}
        assert all(len(parts[each["path"]]) == each["rows"] for each in listed)
        rows = pl.concat(part for path, part in parts.items() if path.startswith("recommendations/"))
        return set(rows.select(pl.col("as_of").cast(str), "account_id").rows())

    def empty_as_the_message_says(self, message):
        if self.kind == "postgres":
            self.pg.ask(self.database, re.search("`(.*)`", message)[1])
        else:
            shutil.rmtree(self.folder)


def assert_mirrored(bank, pg, database):
    for name in [*tables.PUBLISHED, *tables.VIEWS]:
        local = bank.query(f"from {name}")
        sent = pl.DataFrame(pg.ask(database, f"select * from cardlimits.{name}"), schema=local.schema, orient="row")
        assert_frame_equal(sent, local, check_row_order=False, check_exact=name in tables.PUBLISHED)


def later_days(bank, number):
    bank.deliver(
        f"authorisations/{number}.csv", shoppers(accounts=3, days=3, rate=3, start=datetime(2024, 7, 16 + 3 * number))
    )
