"""Each remedy that a finding can print mends its own files, and leaves the good files beside them as they were."""

import io
import shutil
import tomllib
from datetime import date, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from readers import Loaded, read

from cardlimits.config.settings import Settings
from cardlimits.ingest.quality.remedies import narrowed

CASES = Path(__file__).with_name("cases")
P, A, T = "account_id,posted_on,amount", "account_id,authorised_at,amount", "account_id,effective_on,credit_limit"
D = "account_id,posted_on,debit,credit"
# They have the columns that the remedies name, so that a remedy for the whole feed would harm them.
GOOD = {
    "postings/good.csv": f"{P},dc,state,posting_id\nG,2025-03-01,-5.25,C,,1\nG,2025-03-01,-2.50,D,VOID,2\n"
    "G,2025-03-01,30.75,D,,3\nG,2025-03-01,30.75,D,,4\n",
    "authorisations/good.csv": f"{A},auth_code\nG,2025-03-01 10:00,7.25,X1\n",
    "accounts/good.csv": f"{T},balance,no_change_until\nG,2025-03-01,900,53.75,2026-01-01\n",
}


def int96():
    stream, rows = io.BytesIO(), {"account_id": ["K"], "posted_on": [datetime(2025, 3, 14, 20)], "amount": [1.5]}
    pq.write_table(pa.table(rows), stream, use_deprecated_int96_timestamps=True)
    return stream.getvalue()


def brought_forward():
    months = [(f"2024-{month:02}", 100.5 + 7 * month) for month in range(10, 13)] + [
        ("2025-01", 90.5),
        ("2025-02", 80.5),
    ]
    rows = (f"K,{m}-01,{owed},BALANCE B/F,purchase\nK,{m}-20,{-owed},THANKS,payment\n" for m, owed in months)
    return f"{P},merchant,kind\n{''.join(rows)}"


ON, AT = "K,2025-03-14", "K,2025-03-14 10:00"
NET = "sum(amount)"
# The faulty files of a feed, what to measure of their rows, and its right value.
FAULTS = {
    "sign": ("postings", [f"{P},dc\n{ON},10.50,D\n{ON},4.00,C\n"], NET, 6.5),
    "not spend": ("postings", [f"{P},state\n{ON},10.50,OK\n{ON},4.00,VOID\n"], NET, 10.5),
    "deleted": ("postings", [f"{P},deleted_at\n{ON},10.50,\n{ON},4.00,2025-03-15\n"], NET, 10.5),
    "kinds": ("postings", [f"{P},type\n{ON},10.50,purchase\n{ON},4.00,fee\n"], "count_if(kind = 'fee')", 1),
    "change feed": ("postings", [f"{P},Op,posting_id\n{ON},9.50,I,a\n{ON},9.50,D,a\n{ON},4.50,I,b\n"], NET, 4.5),
    "cents by name": ("postings", [f"account_id,posted_on,amount_cents\n{ON},1050\n"], NET, 10.5),
    "cents by exponent": ("postings", [f"{P},exponent\n{ON},1050,2\n"], NET, 10.5),
    "cents by size": ("postings", [f"{P}\nG,2025-03-14,105000\n"], NET, 1050),
    "cents by size, in two columns": ("postings", [f"{D}\nG,2025-03-14,105000,\nG,2025-03-14,,5000\n"], NET, 1000),
    "currency": ("postings", [f"{P},currency\n{ON},9.50,EUR\n{ON},1.50,826\n{ON},2.50,826\n{ON},3,\n"], NET, 7),
    "brought forward": ("postings", [brought_forward()], "count_if(amount > 0)", 0),
    "int96": ("postings", [int96()], "max(day(known_on))", 15),
    "versions": ("postings", [f"{P},posting_id,updated\n{ON},9.50,a,1\n{ON},4.50,a,2\n"], NET, 4.5),
    "corrected": ("postings", [f"{P},posting_id\n{ON},{amount},a\n" for amount in (9.5, 4.5)], NET, 4.5),
    "renumbered": ("postings", [f"{P},posting_id\n{ON},9.50,{n}1\n{ON},4.50,{n}2\n" for n in "ab"], NET, 14),
    "reworded": ("postings", [f"{P},merchant\n{ON},9.50,{m}\n{ON},4.50,{m}\n" for m in ("A B", "A-B C")], NET, 14),
    "instalments": ("postings", [f"{P},posting_id,merchant\n{ON},9.50,a,TV {n}/2\n" for n in (1, 2)], NET, 19),
    "unused id": ("postings", [f"{P},txn_id\n{ON},9.50,{n}\n{ON},{n}.5,x{n}\n" for n in "12"], NET, 23),
    "unused codes": ("authorisations", [f"{A},resp\n{AT},9.50,51\n"], "max(response_code)", "51"),
    "padded codes": ("authorisations", [f"{A},response_code\n{AT},9.50,005\n"], "max(response_code)", "05"),
    "unused time": ("authorisations", [f"{A},time\n{ON},9.50,10:30\n"], "max(minute(happened_at))", 30),
    "damaged key": ("authorisations", [f"{A},auth_code\n{AT},9.50,1.2E+07\n"], "count(auth_code)", 0),
    "unused date": ("accounts", ["account_id,credit_limit,as_of\nK,900,2025-03-14\n"], "max(day(known_on))", 14),
    "unused end": ("accounts", [f"{T},valid_to\n{ON},900,2025-04-02\n"], "max(day(effective_until))", 2),
    "gone": ("accounts", [f"{T},is_deleted\n{ON},900,Y\n"], "max(status)", "closed"),
    "parent": ("accounts", [f"{T},parent\n{ON},900,\nL,2025-03-14,900,K\n"], "max(line_id)", "K"),
    "other meaning": ("accounts", [f"{T},balance\n{ON},900,high\n"], "count(balance)", 0),
}


def merged(settings, more):
    both = settings | more
    return {
        key: merged(settings.get(key, {}), more[key]) if isinstance(more.get(key), dict) else both[key] for key in both
    }


def printed_remedies(found):
    blocks = (each.text.partition("These settings would settle it:")[2] for each in found.findings.values())
    return [tomllib.loads(block) for block in blocks if block]


def measured(found, names, measure):
    with found.job.home.run_state() as state:
        db = state.db
        entries = [(each.rows_file, each.duplicates_file) for each in state.loads.entries() if each.file in names]
        for relation, files in zip(("stored", "repeated"), zip(*entries, strict=True), strict=True):
            db.parquet(relation, [found.job.home.load_file(each) for each in files if each], "row_id bigint")
        return db.execute(f"select {measure} from (from stored anti join repeated using (row_id))")


@pytest.mark.parametrize("fault", FAULTS)
def test_a_remedy_mends_its_files_and_no_others(bank, fault):
    feed, contents, measure, right = FAULTS[fault]
    faulty, good = [f"{feed}/faulty{number}.csv" for number in range(len(contents))], f"{feed}/good.csv"
    for name, content in [*zip(faulty, contents, strict=True), (good, GOOD[good])]:
        bank.deliver(name, content)
    (bank.extracts / "postings").mkdir(exist_ok=True)
    if fault.startswith("cents by size"):
        bank.deliver("accounts/good.csv", GOOD["accounts/good.csv"])
    settings = {"timezone": "Asia/Tokyo", "columns": {"postings": {"amount": ["amount", "amount_cents"]}}}
    found = Loaded(bank.extracts, bank.home, **settings)
    before, remedies = measured(found, [good], "* exclude (row_id)"), printed_remedies(found)
    assert remedies
    for remedy in remedies:
        settings = merged(settings, remedy)
    found = Loaded(bank.extracts, bank.home, **settings)
    assert measured(found, faulty, measure) == [(right,)] and printed_remedies(found) == []
    assert sorted(measured(found, [good], "* exclude (row_id)"), key=str) == sorted(before, key=str)


@pytest.mark.parametrize(
    ("feed", "text", "given", "field", "right"),
    [
        ("accounts", f"{T},S,is_deleted\n{ON},9,D,N\n{ON},8,D,Y\n", {"status": "S || 'ead'"}, "status", "Dead closed"),
        ("accounts", f"{T},is_deleted\n{ON},9,N\n{ON},8,Y\n", {}, "status", "None closed"),
        ("postings", f"{P},time\n{ON} 00:00:00,9.5,10:30\n", {}, "happened_at", "2025-03-14 10:30:00"),
        (
            "postings",
            "account_id,D,amount,time\nK,250314,9.5,10:30\n",
            {"posted_on": "strptime(D, '%y%m%d')"},
            "happened_at",
            "2025-03-14 10:30:00",
        ),
    ],
)
def test_a_remedy_builds_on_how_its_column_is_read_and_says_nothing_of_other_rows(feed, text, given, field, right):
    settings = {"expressions": {feed: given}}
    [finding] = read(text, feed, **settings).result.profile.findings
    rows = read(text, feed, **merged(settings, tomllib.loads(finding.remedy))).rows
    assert " ".join(map(str, rows[field])) == right


def test_debits_and_credits_that_are_named_as_cents_block_until_both_are_divided():
    text = f"account_id,posted_on,debit_cents,credit_cents\n{ON},1050,\n{ON},,400\n"
    settings = {"columns": {"postings": {"debit": "debit_cents", "credit": "credit_cents"}}}
    for finding in read(text, **settings).result.profile.findings:
        assert finding.blocks
        settings = merged(settings, tomllib.loads(finding.remedy))
    assert read(text, **settings).amounts == [10.5, -4]


def test_a_remedy_for_the_whole_feed_is_withheld_if_it_would_change_a_good_file(bank):
    bank.deliver("postings/faulty.csv", FAULTS["versions"][1][0])
    bank.deliver("postings/good.csv", f"{P},posting_id\nG,2025-03-01,100.5,7\nG,2025-03-01,2.5,7\n")
    [finding] = Loaded(bank.extracts, bank.home).findings.values()
    assert finding.remedy == "" and "postings/good.csv repeats ids too" in finding.message


def test_a_currency_that_one_file_mixes_in_is_left_out_of_that_file_alone(bank):
    shutil.copytree(CASES / "currency-remedy-too-wide", bank.extracts)
    [remedy] = printed_remedies(Loaded(bank.extracts, bank.home))
    assert Loaded(bank.extracts, bank.home, **remedy).loads.sort("file")["net_amount"].to_list() == [50, 850]


@pytest.mark.parametrize(("dated", "until"), [("15/01/2024", date(2025, 9, 1)), ("2024-01-15", date.max)])
def test_a_protection_takes_the_order_of_its_files_dates_and_no_remedy_turns_it_off(bank, dated, until):
    shutil.copytree(CASES / "date-order-remedy-drops-protection", bank.extracts)
    file = bank.extracts / "accounts/accounts.csv"
    bank.deliver(file, file.read_text().replace("15/01/2024", dated))
    found = Loaded(bank.extracts, bank.home)
    assert printed_remedies(found) == [] and found.prepared("accounts")["protected_until"][0] == until
    assert all("date_order" in each.message for each in found.findings.values())


@pytest.mark.parametrize(
    ("codes", "settings", "is_doubted"),
    [
        ("000 005", {}, True),
        ("005 116", {}, False),
        ("005", {"response_codes": {"approved": "005"}}, False),
        ("00 05", {}, False),
    ],
)
def test_only_codes_that_could_be_padded_declines_are_doubted(bank, codes, settings, is_doubted):
    bank.deliver(
        "authorisations/1.csv", f"{A},response_code\n" + "".join(f"{AT},1.5,{code}\n" for code in codes.split())
    )
    assert bool(Loaded(bank.extracts, bank.home, **settings).findings) == is_doubted


@pytest.mark.parametrize(
    ("faulty", "others", "scopes"),
    [
        (["a1", "a2"], [], ["postings"]),
        (["a1", "a2"], ["b1"], ["postings/a?"]),
        (["a1", "a2"], ["a3"], ["postings/a1", "postings/a2"]),
        (["a[1]"], ["b1"], ["postings/a[[]1]"]),
    ],
)
def test_a_remedy_names_the_feed_a_series_or_each_file_and_keeps_what_is_set(faulty, others, scopes):
    remedy = 'mirror = ["postings"]\n[columns.postings]\nkind = "NEW"'
    names = {f"postings/{name}" for name in faulty + others}
    given = Settings(mirror=["accounts"], columns={"postings": {"kind": "OLD"}})
    found = tomllib.loads(narrowed("postings", {f"postings/{name}": remedy for name in faulty}, names, given))
    assert found["mirror"] == ["accounts", "postings"]
    assert found["columns"] == {each: {"kind": ["OLD", "NEW"] if each == "postings" else "NEW"} for each in scopes}
