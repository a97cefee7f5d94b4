"""The published tables, their Parquet twins and their dictionary."""

import re
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import make_tables
import polars as pl
import pytest
from support import run

from cardlimits.warehouse import decisions, tables


def test_every_column_has_a_comment_and_every_table_a_parquet_twin(issuer):
    columns = issuer.query("from duckdb_columns() where database_name = 'results' and not internal")
    assert set(columns["table_name"]) == {*tables.PUBLISHED, *tables.VIEWS}
    assert columns["comment"].null_count() == 0
    for name in tables.PUBLISHED:
        assert pl.read_parquet(issuer.home / "results" / f"{name}.parquet").equals(issuer.query(f"from {name}")), name


def test_the_results_file_has_the_storage_version_of_duckdb_one(issuer):
    assert (issuer.home / "results.duckdb").read_bytes()[8:13] == b"DUCK" + bytes([64])


@pytest.mark.parametrize("name", tables.EXPORTED)
def test_exports_have_their_declared_columns(issuer, name):
    assert issuer.export(name).columns == [column.name for column in tables.EXPORTED[name].columns]


def test_the_data_dictionary_has_the_columns_of_a_real_warehouse(issuer):
    page = (Path(__file__).parents[2] / "docs/tables.md").read_text()
    sections = {section.partition("\n")[0]: section for section in page.split("\n### ")}
    columns = issuer.query("from duckdb_columns() where database_name = 'results' and not internal")
    for (table,), own in columns.sort("column_index").group_by("table_name"):
        real = own.select("column_name", pl.col("data_type").str.to_lowercase(), "comment").rows()
        assert re.findall(r"(?m)^\| `(\w+)` \| (.*?) \| (.*) \|$", sections[table]) == real, "run make docs"
    assert page == make_tables.page(), "run make docs"


def test_a_date_that_is_not_published_is_refused_with_the_nearest_one(issuer, monkeypatch):
    days = [date(2024, 1, 31), date(2024, 6, 30), date(2024, 8, 31)]
    monkeypatch.setattr(decisions, "published_dates", lambda db: [SimpleNamespace(as_of=day) for day in days])
    assert "The nearest date is 2024-06-30" in run("explain", "A", "--as-of", "2024-07-01", "--home", issuer.home).err
