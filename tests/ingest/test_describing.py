"""Describing a file with expressions, filters and headers, as the manual's recipes do."""

import io
import json
import re
import tomllib
import zipfile
from datetime import date, datetime
from pathlib import Path

import polars as pl
import pytest
from pydantic import ValidationError
from readers import parquet, postings, read
from test_files import workbook

from cardlimits.config.settings import Settings


def zipped(content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("rows", content)
        archive.writestr("README.md", "Not an extract.")
    return stream.getvalue()


ROWS = [
    {"card": {"id": "A"}, "day": "250314", "cents": "1250", "D/C": "D", "state": "POSTED"},
    {"card": {"id": "A"}, "day": "250315", "cents": "300", "D/C": "C", "state": "POSTED"},
    {"card": {"id": "A"}, "day": "250315", "cents": "x", "D/C": "D", "state": "VOID"},
    {"card": {"id": "A"}, "day": "250316", "cents": "x", "D/C": "D", "state": "POSTED"},
]
NAMES = ["card.id", "day", "cents", "D/C", "state"]
FLAT = [["A", *list(row.values())[1:]] for row in ROWS]
TEXT = "".join(";".join(row) + "\n" for row in FLAT)
HEADERLESS = {"headers": {"postings": NAMES}}
FORMS = {
    "text": (";".join(NAMES) + "\n" + TEXT, {}),
    "text with a title and totals": ("Report\n" + ";".join(NAMES) + "\n" + TEXT + "Total;all;950;;POSTED\n", {}),
    "text with no header": (TEXT, HEADERLESS),
    "ebcdic": (TEXT.replace("\n", "\x85").encode("cp037"), HEADERLESS | {"encoding": "cp037"}),
    "json lines": ("".join(json.dumps(row) + "\n" for row in ROWS), {}),
    "json array": (json.dumps(ROWS, indent=2), {}),
    "parquet": (parquet(ROWS), {}),
    "zipped parquet": (zipped(parquet(ROWS)), {}),
    "workbook": (workbook([NAMES, *FLAT]), {}),
    "workbook with no header": (workbook(FLAT), HEADERLESS),
}
DESCRIBED = {
    "expressions": {
        "postings": {
            "account_id": "card.id || '-' || region",
            "amount": """if("D/C" = 'C', -1, 1) * cents::bigint * 0.01""",
            "posted_on": "strptime(day, '%y%m%d')",
            "merchant": "filename",
        }
    },
    "filters": {"postings": "state = 'POSTED'"},
}


@pytest.mark.parametrize("form", FORMS)
def test_one_description_reads_every_format_and_a_failing_row_is_rejected_alone(form):
    content, more = FORMS[form]
    found = read(content, name="postings/region=N%20E/a", decimal_mark=",", **DESCRIBED, **more)
    assert found.rows.select("account_id", "known_on", "merchant").row(0) == (
        "A-N E",
        date(2025, 3, 14),
        "postings/region=N%20E/a",
    )
    assert (found.amounts, found.result.rows_read, found.result.rows_filtered) == ([12.5, -3], 4, 1)
    assert list(found.rejected.values()) == ["the expression for amount fails on this row"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(select 1)", "subquery"),
        ("amount in (from 'other.csv')", "subquery"),
        ("1 from read_text('notes.txt')", "one value"),
        ("1; select 2", "one value"),
        ("1, 2", "one value"),
        ("getenv('HOME')", "getenv"),
        ("current_setting('threads')", "current_setting"),
        ("json_serialize_plan('select 1')", "json_serialize_plan"),
        ("random()", "random"),
        ("age(day::date)", "reads the clock"),
        pytest.param(" || ".join(["amount"] * 600), "too many terms", id="600 terms"),
        ("sum(amount)", "sum"),
        ("lag(amount) over ()", "window"),
        ("$load_id", "parameter"),
        ("amount +", "not a DuckDB expression"),
    ],
)
def test_anything_but_a_value_of_the_row_is_refused_with_its_setting(text, cause):
    for setting, given in (("expressions", {"amount": text}), ("filters", text)):
        with pytest.raises(ValidationError, match=rf"(?s){setting}\.postings.*{cause}"):
            Settings(**{setting: {"postings": given}})


@pytest.mark.parametrize(
    ("text", "words"), [("cent * 2", "uses a column cent"), ("current_date", "uses a column"), ("amount * 2", "cast")]
)
def test_an_expression_that_does_not_fit_the_file_names_its_setting(text, words):
    refusal = read(postings(["1.00"]), expressions={"postings": {"amount": text}}).result.refusal
    assert "expressions.postings.amount" in refusal and words in refusal


def test_a_json_file_may_lack_an_optional_field_but_a_misspelt_one_is_named():
    rows, settings = recipe("Nested JSON in cents")
    approved = read(rows.splitlines()[0] + "\n", "authorisations", **settings)
    assert approved.amounts == [12.5] and "no object has the field reason" in approved.result.notes[0]
    settings["expressions"]["authorisations"]["amount"] = "amonut::bigint * 0.01"
    assert "no object has the field amonut" in read(rows, "authorisations", **settings).result.refusal


def test_json_arrows_and_lambdas_and_a_long_chain_of_terms_all_work():
    expressions = {
        "account_id": "j->'card'->>'id'",
        "amount": "list_sum(list_transform([1, 2], lambda n: n * 1.5))",
        "merchant": " || ".join(["letter"] * 75),
    }
    found = read(
        'j,posted_on,letter\n"{""card"": {""id"": ""K1""}}",2025-04-03,x\n', expressions={"postings": expressions}
    )
    assert found.rows.select("account_id", "amount", "merchant").rows() == [("K1", 4.5, "x" * 75)]


def test_a_users_text_is_never_taken_for_a_parameter():
    found = read(
        postings(["US$1.50"]), expressions={"postings": {"amount": "replace(replace(amount, '$usd', ''), 'US$', '')"}}
    )
    assert found.amounts == [1.5]


def recipe(title):
    """The made-up rows and the settings under a heading of the manual."""
    page = (Path(__file__).parents[2] / "docs/formats.md").read_text()
    rows, settings = re.findall(r"(?s)```\w*\n(.*?)```", page.partition(f"### {title}\n")[2])[:2]
    return rows, tomllib.loads(settings)


@pytest.mark.parametrize(
    ("title", "feed", "expected"),
    [
        (
            "Nested JSON in cents",
            "authorisations",
            [("ic_1", "03-14 10:00", 12.5, "00"), ("ic_1", "03-15 10:00", 900, "51")],
        ),
        ("One file with authorisations and clearings", "authorisations", [("K1", "03-14 12:30", 40, None)]),
        ("One file with authorisations and clearings", "postings", [("K1", "03-16 02:00", 46, None)]),
        (
            "A fixed-width, overpunched record",
            "postings",
            [("0000123456", "03-14 00:00", 12.51, None), ("0000123456", "03-15 00:00", -3, None)],
        ),
        ("A date in four columns", "authorisations", [("7-0", "03-14 06:21", 134.09, None)]),
    ],
)
def test_the_manuals_recipes(title, feed, expected):
    rows, settings = recipe(title)
    found = read(rows, feed, **settings)
    assert (found.result.refusal, found.rejected, found.result.profile.findings) == (None, {}, [])
    assert found.rows.select("account_id", "happened_at", pl.col("amount").cast(float), "response_code").rows() == [
        (account, datetime.fromisoformat(f"2025-{when}"), amount, code) for account, when, amount, code in expected
    ]
