"""What a file's own types and checksums mean, and formats that pass for others."""

import io
import struct
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from readers import postings, read

ROW = {"account_id": ["A"], "posted_on": [date(2025, 3, 1)], "amount": [12.5]}


def written(columns, **options):
    stream = io.BytesIO()
    pq.write_table(pa.table(ROW | columns), stream, **options)
    return stream.getvalue()


def test_a_whole_decimal_is_an_id_or_a_code_without_its_zeros():
    def wide(number):
        return pa.array([Decimal(number)], pa.decimal128(38, 9))

    columns = {"account_id": wide(1000), "authorised_at": ["2025-03-01"], "response_code": wide(51), "auth_id": wide(7)}
    rows = read(written(columns | {"mcc": wide(5411), "amount": wide("12.5")}), "authorisations").rows
    assert rows.select("account_id", "response_code", "source_id", "mcc", "amount").row(0) == (
        "1000",
        "51",
        "7",
        5411,
        12.5,
    )


def test_text_that_is_not_marked_as_text_is_read_as_text():
    assert read(written({"merchant": pa.array(["CAFÉ".encode()], pa.binary())})).rows["merchant"][0] == "CAFÉ"


@pytest.mark.parametrize(
    ("is_old", "zone", "findings"), [(True, "Asia/Tokyo", 1), (True, "UTC", 0), (False, "Asia/Tokyo", 0)]
)
def test_an_int96_time_is_a_finding_where_its_zone_matters(is_old, zone, findings):
    content = written({"posted_on": [datetime(2025, 3, 1, 20)]}, use_deprecated_int96_timestamps=is_old)
    assert len(read(content, timezone=zone).result.profile.findings) == findings


def test_a_page_that_fails_its_checksum_is_refused():
    whole = written({}, write_page_checksum=True, compression="none", write_statistics=False)
    assert read(whole).amounts == [12.5]
    assert "checksums" in read(whole.replace(struct.pack("<d", 12.5), struct.pack("<d", 17.5))).result.refusal


@pytest.mark.parametrize("text", ["1741946400.25", "1741946400250", "1741946400250000", "1741946400250000000"])
def test_unix_time_is_read_in_any_unit(text):
    assert read(postings(dates=[text])).rows["happened_at"][0] == datetime(2025, 3, 14, 10)


def deflate64():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("a.csv", postings(["1.00"]))
    content = bytearray(stream.getvalue())
    content[8] = content[content.index(b"PK\x01\x02") + 10] = 9
    return bytes(content)


@pytest.mark.parametrize(
    ("feed", "content", "said"),
    [
        ("postings", deflate64(), "Deflate64"),
        ("postings", "<html><table><tr><td>account_id</td></tr></table></html>", "a web page"),
        ("postings", "\n<TABLE border=1>".encode("utf-16"), "a web page"),
        ("postings", postings(ids=["A" * 501]), "line 2: account_id is longer than 500"),
        ("accounts", f"account_id,line_id\nA,{'L' * 3000}\n", "line 2: line_id is longer than 500"),
        ("accounts", f"account_id,product\nA,{'p' * 50_000}\n", "line 2: product is longer than 500"),
    ],
    ids=range(6),
)
def test_a_refusal_gives_the_true_cause(feed, content, said):
    assert said in read(content, feed).result.refusal
