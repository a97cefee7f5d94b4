"""Typed, quoted and empty cells, and files whose cells would unpack beyond memory."""

import io
from datetime import date
from decimal import Decimal

import polars as pl
import pyarrow.parquet
import pytest
import xlsxwriter
from readers import parquet, read
from test_files import HEADER, workbook


@pytest.mark.parametrize(
    "content",
    [
        parquet({"account_id": ["A"], "posted_on": ["2025-04-03"], "amount": [Decimal("12.340")]}),
        '{"account_id": "A", "posted_on": "2025-04-03", "amount": 12.340}\n',
        workbook([HEADER.split(","), ["A", "2025-04-03", "Shop", 12.34]]),
    ],
    ids=["parquet", "json", "workbook"],
)
def test_a_number_stays_a_number_whatever_the_decimal_mark(content):
    assert read(content, decimal_mark=",").amounts == [12.34]


@pytest.mark.parametrize(
    ("kind", "exact", "rounded"), [(pl.Float32, 123456, 2**24 + 1), (pl.Float64, 2**52, 2**53 + 1)]
)
def test_an_id_stored_as_a_float_is_refused_beyond_its_precision(kind, exact, rounded):
    def with_id(number):
        return read(parquet({"account_id": pl.Series([number]).cast(kind), "posted_on": ["2025-04-03"], "amount": [1]}))

    assert with_id(exact).rows["account_id"].item() == str(exact)
    assert "floating-point" in with_id(rounded).result.refusal


def test_a_parquet_file_that_expands_too_far_is_refused_from_its_metadata():
    columns = {"account_id": "A", "posted_on": date(2025, 4, 3), "amount": 1}
    content = parquet(pl.select(**{name: pl.repeat(value, 5_000_000) for name, value in columns.items()}))
    assert "unpacks to more than" in read(content).result.refusal


def test_a_parquet_file_that_repeats_one_huge_value_is_refused_before_it_is_unpacked():
    rows = 20_000
    huge = pyarrow.DictionaryArray.from_arrays([0] * rows, ["x" * 200_000])
    table = pyarrow.table({"account_id": ["A"] * rows, "posted_on": ["2025-04-03"] * rows, "amount": [1] * rows})
    stream = io.BytesIO()
    pyarrow.parquet.write_table(table.append_column("merchant", huge), stream, compression="zstd")
    assert "unpacks to more than" in read(stream.getvalue()).result.refusal


def test_a_workbook_with_a_stray_cell_in_its_far_corner_is_refused():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(","))
        sheet.write("XFD1048576", "stray")
    assert "column XFD and row 1,048,576" in read(stream.getvalue()).result.refusal


def test_quoted_values_and_names_may_span_lines():
    address = "\n".join(["1 High St", "Leeds, West Yorkshire, UK, LS1", *["and so on"] * 20])
    found = read(f'account_id,"posted\non",merchant,amount\nA,2025-04-03,"{address}",1.00\nA,2025-04-04,"C:\\",2.00\n')
    assert (found.amounts, found.rows["merchant"].to_list()) == ([1, 2], [address, "C:\\"])


def test_a_quoted_first_column_may_span_lines():
    found = read('merchant,account_id,posted_on,amount\n"Shop\nLeeds",A,2025-04-03,1.00\n')
    assert (found.rows["merchant"].to_list(), found.rejected) == (["Shop\nLeeds"], {})


def test_null_is_empty_in_every_column_and_only_real_totals_are_skipped_and_counted():
    rows = ["A,2025-04-03,NULL,1.00", "Total Fitness,2025-04-03,Gym,2.00", ",,,7.00", "Total,,,3.00", ",,,1.00x"]
    found = read("\n".join([HEADER, *rows, ""]), max_rejected_share=1)
    assert (found.rows["merchant"].to_list(), list(found.rejected)) == ([None, "Gym"], [4, 6])
    assert found.result.lines_skipped == 1
    accounts = read("account_id,credit_limit,status\nSUM-1,500,NULL\nTotal,500,\n", "accounts")
    assert accounts.rows.select("account_id", "status").rows() == [("SUM-1", None)]
