"""Formats, encodings, layouts, damage and limits."""

import gzip
import io
import json
from datetime import date

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import postings, read

from cardlimits.ingest.formats import delimited

HEADER = "account_id,posted_on,merchant,amount"
LINES = ["007,2025-04-03,Café Ré,12.50", "008,2025-04-04,Shop,1234.00", "009,2025-04-25,,3.10"]
CLEAN = "\n".join([HEADER, *LINES, ""])
EXPECTED = [
    ("007", date(2025, 4, 3), "Café Ré", 12.5),
    ("008", date(2025, 4, 4), "Shop", 1234),
    ("009", date(2025, 4, 25), None, 3.1),
]


def parquet():
    stream = io.BytesIO()
    pl.DataFrame(EXPECTED, HEADER.split(","), orient="row").write_parquet(stream)
    return stream.getvalue()


def workbook(*sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return stream.getvalue()


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.rstrip(),
    "title": "Card report, April\n\n" + CLEAN,
    "totals": CLEAN + "Total,,,1249.60\n",
    "short totals": CLEAN + "Total,1249.60\n3 rows exported\n",
    "bare totals": CLEAN + ",,,1249.60\n",
    "blank rows": CLEAN.replace("\n008", "\n\n,,,\n008") + "\n\n",
    "comma after the header": CLEAN.replace("amount", "amount,"),
    "comma after the rows": "\n".join([HEADER, *(line + "," for line in LINES), ""]),
    "repeated header": CLEAN.replace("\n008", f"\n{HEADER}\n008"),
    "header case and spacing": CLEAN.replace(HEADER, " Account ID ,POSTED-ON,Merchant,AMOUNT"),
    "padded": CLEAN.replace(",", " , "),
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": parquet(),
    "json lines": "".join(
        json.dumps(dict(zip(HEADER.split(","), row, strict=True)), default=str) + "\n" for row in EXPECTED
    ),
    "xlsx": workbook([["Notes"]], [["Report"], [], HEADER.split(","), *EXPECTED, ["Total", None, None, 1249.6]]),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_as_the_clean_file(form):
    found = read(SAME[form])
    assert (found.result.refusal, found.result.rows_read, found.rejected) == (None, 3, {})
    assert found.rows.select("account_id", "known_on", "merchant", pl.col("amount").cast(float)).rows() == EXPECTED


def test_a_clean_file_never_reaches_the_python_reader(monkeypatch):
    monkeypatch.delattr(delimited, "stage_records")
    assert read(SAME["CRLF"]).result.rows_read == 3


def test_a_mapping_takes_the_first_name_that_the_file_has():
    columns = {"postings": {"account_id": "CARD", "posted_on": "DAY", "amount": ["BILLED", "GROSS", "NET"]}}
    assert read("Card,Day,Net,Gross\nA,2025-04-03,1.00,2.00\n", columns=columns).amounts == [2]


def test_a_missing_column_shows_the_columns_and_the_mapping():
    refusal = read("account_id,posted_on,Amount GBP\nA,2025-04-03,1.00\n").result.refusal
    assert "account_id, posted_on, Amount GBP" in refusal
    assert '[columns.postings]\n    amount = "Amount GBP"' in refusal


def test_a_bad_value_far_down_is_set_aside_with_its_line():
    found = read(postings(["1.00"] * 150_000 + ["oops", "2.00"]))
    assert found.rejected == {150_002: "amount 'oops' is not a number with '.' as its decimal mark"}
    assert len(found.rows) == 150_001


def test_a_sheets_row_numbers_are_its_own():
    rows = [[], [], HEADER.split(","), *EXPECTED * 500, ["010", date(2025, 4, 3), "Shop", "n/a"]]
    assert list(read(workbook(rows)).rejected) == [1504]


def test_an_unclosed_quote_costs_one_row():
    lines = [
        HEADER,
        '1,2025-04-03,"Two\nlines",1.00',
        '2,2025-04-03,"Open,2.00',
        *LINES * 20,
        '3,2025-04-03,"Shut",3.00',
        "",
    ]
    found = read("\n".join(lines))
    assert (found.rejected, len(found.rows)) == ({4: "a quote is not closed"}, 62)


@pytest.mark.parametrize("last", ["010,2025-04", "010,2025-04-03,Shop,12.5", "010,2025-04-03,Shop,1"])
def test_a_row_cut_short_is_set_aside(last):
    found = read(CLEAN + last)
    assert "cut short" in found.rejected[5] and len(found.rows) == 3


def test_a_ragged_row_is_set_aside():
    assert read(CLEAN + "010,2025-04-03,Shop, Ltd,1.00\n").rejected == {5: "5 fields, but the header has 4"}


def test_too_many_rejects_block_the_file():
    text = postings(["1.00"] * 90 + ["x"] * 10)
    assert "line 92" in read(text).result.refusal
    assert read(text, max_rejected_share=0.1).result.refusal is None


def test_a_file_with_no_rows_is_not_silent():
    assert read(HEADER + "\n").result.notes == ["it has a header but no rows."]


REFUSED = {
    "empty": b"",
    "gzip data is damaged": SAME["gzip"][:-12],
    "Parquet data is damaged": SAME["parquet"][:-20],
    "workbook is damaged": SAME["xlsx"][:2000],
    "longer than 1 MB": CLEAN + "x" * 2**21,
    "1,000 columns": HEADER + ",x" * 1000 + "\n",
    "unpacks to more than": gzip.compress(bytes(2**27), 9),
    "two columns could be amount": CLEAN.replace("merchant", "Amount"),
    "looks like data": "\n".join(LINES),
    "only 15 digits": workbook([HEADER.split(","), [4111111111111111, date(2025, 4, 3), "Shop", 1]]),
    "all hold rows": workbook(*[[HEADER.split(","), *EXPECTED]] * 2),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    assert cause in read(REFUSED[cause]).result.refusal


def damaged(content):
    raw = content.encode() if isinstance(content, str) else content
    return st.builds(
        lambda at, junk, cut: raw[:at] + junk + raw[at + cut :],
        st.integers(0, len(raw)),
        st.binary(max_size=12),
        st.integers(0, 12),
    )


@pytest.mark.slow
@settings(max_examples=80)
@given(
    st.one_of(
        st.binary(max_size=200),
        *(damaged(SAME[form]) for form in ("clean", "utf-16", "gzip", "parquet", "json lines", "xlsx")),
    )
)
def test_any_bytes_give_a_load_or_a_refusal_and_the_rows_add_up(content):
    found = read(content)
    if found.rows is None:
        assert found.result.refusal
    else:
        assert (found.result.rows_read, found.result.rows_rejected) == (
            len(found.rows) + len(found.rejected),
            len(found.rejected),
        )


def test_a_mapping_that_finds_no_column_warns():
    assert "no column SHOP" in read(postings(["1.00"]), columns={"postings": {"merchant": "SHOP"}}).result.notes[0]
