"""Expressions, filters and headers; typed cells; the manual's recipes; and findings in other forms."""

import io
import json
import re
import tomllib
import zipfile
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import polars as pl
import pyarrow.parquet
import pytest
import xlsxwriter
from pydantic import ValidationError
from readers import postings, read
from test_files import HEADER, workbook

from cardlimits.config.settings import Settings
from cardlimits.ingest.parsing.name_dates import dates_in_names


def parquet(columns):
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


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


@pytest.mark.parametrize(
    ("name", "values", "amounts"),
    [
        ("CdtDbtInd", ["DBIT", "CRDT"], [5.5, -7.5]),
        ("Dr/Cr", ["CR", "CR"], [-5.5, -7.5]),
        ("flag", ["+", "-"], [5.5, -7.5]),
        ("card_type", ["DEBIT", "CREDIT"], None),
        ("grade", ["C", "C"], None),
        ("Status", ["Settled", "Reversed"], [5.5]),
        ("is_void", ["0", "1"], [5.5]),
        ("is_void", ["0", "0"], None),
        ("approved", ["true", "false"], [5.5]),
        ("op", ["u", "d"], [5.5]),
        ("type", ["Sale", "Payment"], [5.5, -7.5]),
        ("txn_time", ["081000", "194500"], [5.5, 7.5]),
        ("time", ["00:00:00", "00:00:00"], None),
        ("category", ["Fuel", "Travel"], None),
        ("indicator", ["", "CR"], [5.5, -7.5]),
        ("sign", ["1", "-1"], [5.5, -7.5]),
        ("direction", ["OUT", "IN"], [5.5, -7.5]),
        ("is_debit", ["true", "false"], [5.5, -7.5]),
        ("CardholderDebitCredit", ["Dr.", "Cr.", "N"], [5.5, -7.5, 9.5]),
        ("card_txn_status", ["OK", "DECLINED - INSUFFICIENT FUNDS"], [5.5]),
        ("status", ["A", "D"], [5.5]),
        ("deleted_at", ["", "2025-04-05"], [5.5]),
        ("is_active", ["1", "0"], [5.5]),
        ("_change_type", ["update_postimage", "update_preimage"], [5.5]),
        ("txn_tm", ["0915", "2045"], [5.5, 7.5]),
        ("at", ["10:00:00Z", "11:00:00+01:00"], [5.5, 7.5]),
        ("credit_or_debit_card", ["credit", "debit"], None),
        ("payment_method", ["credit", "debit"], None),
        ("cvv_result", ["passed", "failed"], None),
        ("is_refundable", ["true", "false"], None),
        ("load_time", ["03:00:00", "03:00:00"], None),
        ("fee_rate", ["1.25", "2.50"], None),
    ],
)
def test_an_unused_column_that_changes_the_meaning_is_found_and_its_remedy_is_right(name, values, amounts):
    rows = "".join(f"A,2025-04-03,{5.5 + 2 * row},{value}\n" for row, value in enumerate(values))
    findings = read(f"account_id,posted_on,amount,{name}\n{rows}").result.profile.findings
    assert [finding.code for finding in findings] == [f"postings.{name}"] * bool(amounts)
    for finding in findings:
        settings = tomllib.loads(finding.remedy) | {"kinds": {"purchase": ["Sale"]}, "negative_purchases": []}
        settled = read(f"account_id,posted_on,amount,{name}\n{rows}", **settings)
        assert (settled.result.refusal, settled.rejected, settled.result.profile.findings) == (None, {}, [])
        assert settled.amounts == amounts


@pytest.mark.parametrize(
    ("names", "is_billed"),
    [
        ("billing_currency,note", True),
        ("currency,merchant_currency", True),
        ("original_currency,original_amount", False),
        ("currency,foreign_amount", False),
        ("iso_code,note", True),
    ],
)
def test_a_purchases_own_currency_beside_a_billed_amount_is_no_fault(names, is_billed):
    found = read(f"account_id,posted_on,amount,{names}\nA,2025-04-03,1.50,EUR,1\nA,2025-04-03,1.50,usd,2\n")
    assert list(found.result.profile.currencies.values()) == [["EUR", "USD"]] * is_billed


@pytest.mark.parametrize(
    ("name", "values"),
    [("auth_code", ["1.20E+05", "A1B2C3", "7"]), ("network_id", [f"38000000000001{n}000" for n in "123"])],
)
def test_a_key_that_a_spreadsheet_damaged_is_found(name, values):
    rows = "".join(f"A,2025-04-03,5.50,{value}\n" for value in values)
    [finding] = read(f"account_id,posted_on,amount,{name}\n{rows}").result.profile.findings
    assert f"damaged {name}" in finding.message


def test_one_remedy_does_not_hide_or_undo_the_next():
    def settle(content, **settings):
        [finding, *_] = read(content, **settings).result.profile.findings
        return settings | tomllib.loads(finding.remedy)

    cents = "account_id,posted_on,cents,dc\nK,2025-03-14,1050,D\nK,2025-03-15,300,C\n"
    signed = {"expressions": {"postings": {"amount": "if(dc = 'C', -1, 1) * cents::bigint"}}}
    for start in (signed, settle(cents, columns={"postings": {"amount": "cents"}})):
        assert read(cents, **settle(cents, **start)).amounts == [10.5, -3]
    states = "account_id,posted_on,amount,state\n" + "".join(
        f"K,2025-03-14,1.5,{each}\n" for each in ("OK", "FAILED", "VOID")
    )
    assert read(states, **settle(states, filters={"postings": "state != 'FAILED'"})).amounts == [1.5]
    times = "account_id,posted_on,amount,time\nK,2025-03-14,1.5,915\nK,2025-03-14,1.5,2045\n"
    assert [f"{each:%R}" for each in read(times, **settle(times)).rows["happened_at"]] == ["09:15", "20:45"]


@pytest.mark.parametrize(
    ("names", "last"),
    [
        (["year=2025/month=3/day=25/a.csv"], date(2025, 3, 25)),
        (["2025/03/list_20250325060000.csv"], date(2025, 3, 25)),
        (["list 2025-Mar-25.csv"], date(2025, 3, 25)),
        (["15-02-2025.csv", "01-03-2025.csv"], date(2025, 3, 1)),
        (["03252025.csv"], date(2025, 3, 25)),
        (["list_28-02-2025_1.csv"], date(2025, 2, 28)),
        (["list_28-02-2025_09-30-00.csv"], date(2025, 2, 28)),
        (["list_28_02_2025_09_30.csv"], date(2025, 2, 28)),
        (["2025/02/list 28.2.2025-1.csv"], date(2025, 2, 28)),
        (["branch_01_02_2025-03-14.csv"], date(2025, 3, 14)),
        (["list_01-03-2025_1.csv"], None),
        (["list_02-2025_1.csv"], None),
        (["01-03-2025.csv"], None),
        (["part-00002025.csv"], None),
    ],
)
def test_a_lists_date_is_read_from_its_name_only_where_that_is_sure(names, last):
    assert dates_in_names(names, None).get(names[-1]) == last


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
