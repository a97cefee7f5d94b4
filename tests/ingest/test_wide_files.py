"""Of a large file, the mapped columns are read in full and most others on a sample."""

import io

import polars as pl
import pytest
from readers import read
from support import run

ROWS = 100_000
LINE = pl.int_range(ROWS)


def wide(**columns):
    ours = {"account_id": pl.format("A{}", LINE % 50), "posted_on": pl.lit("2025-04-03"), "amount": pl.lit("1.25")}
    return pl.select(**ours, terminal=LINE, **columns)


def only_on(rows, value, otherwise):
    return pl.when(rows).then(pl.lit(value)).otherwise(pl.lit(otherwise))


def as_parquet(rows):
    rows.write_parquet(stream := io.BytesIO())
    return stream.getvalue()


def codes(reading):
    return [each.code for each in reading.result.profile.findings]


@pytest.mark.parametrize("written", [pl.DataFrame.write_csv, as_parquet])
def test_the_sample_reaches_the_end_of_a_file_and_has_no_period(written):
    late, periodic = LINE >= ROWS - 200, LINE % 120 == 7
    reading = read(written(wide(one=only_on(late, "VOIDED", "OK"), other=only_on(periodic, "VOIDED", "OK"))))
    assert codes(reading) == ["postings.one", "postings.other"]
    assert len(reading.rows) == ROWS and reading.rows["amount"].sum() == 125_000
    assert 19_000 < sum(each.rows for each in reading.result.value_totals["one"]) < 21_000


def test_one_row_is_enough_in_a_column_with_a_telling_name():
    columns = {f"status{at}": only_on(90_000 + at == LINE, "VOIDED", "OK") for at in range(3)}
    reading = read(wide(**columns, ccy=only_on(LINE == 77_777, "USD", "GBP")).write_csv())
    assert codes(reading) == [f"postings.{name}" for name in columns]
    assert reading.result.profile.currencies == {"ccy": ["GBP", "USD"]}


def test_a_column_that_a_setting_names_is_read_in_full():
    content = wide(note=only_on(LINE % 10 == 0, "x", "y"), factor=pl.lit(2)).write_csv()
    settings = {"filters": {"postings": "note = 'x'"}, "expressions": {"postings": {"amount": "factor::int * 1.5"}}}
    assert read(content, **settings).rows["amount"].sum() == 30_000


def test_inspect_counts_every_row_of_an_unused_column(bank):
    bank.deliver("postings/a.csv", wide(zustand=only_on(LINE < 3, "Storniert", "Gebucht")).write_csv())
    assert "Gebucht 99,997 124,996.25" in " ".join(run("inspect", bank.extracts).out.split())
