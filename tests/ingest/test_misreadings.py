"""Formats that must be read or named, and values that used to be misread or to draw a misleading message."""

import bz2
import io
import re
import shutil
import tarfile
from datetime import date
from pathlib import Path

import pytest
from readers import Loaded, postings, read

CASES = Path(__file__).with_name("cases")
FORMATS = CASES / "formats-misnamed/postings"


def load(bank, case=None, **settings):
    if case:
        shutil.copytree(CASES / case, bank.extracts)
    return Loaded(bank.extracts, bank.home, settle_seconds=0, **settings)


@pytest.mark.parametrize(
    ("file", "words"), [("p.avro", "Avro"), ("p.qfx", "OFX"), ("p.sta", "MT940"), ("p.xml", "CAMT")]
)
def test_a_format_that_is_not_read_is_named(file, words):
    assert words in read((FORMATS / file).read_bytes()).result.refusal


@pytest.mark.parametrize(("file", "name"), [("p.csv.xz", "xz"), ("p.csv.zst", "zstd"), ("p.orc", "ORC")])
def test_the_others_are_read_unless_they_are_cut_short(file, name):
    content = (FORMATS / file).read_bytes()
    assert read(content).amounts == [40, 25]
    assert f"the {name} data is damaged" in read(content[:-9]).result.refusal


def test_a_tar_archive_is_read_if_it_holds_one_file():
    packed, content = io.BytesIO(), postings(["1.50"]).encode()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        member = tarfile.TarInfo("a.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    assert read(bz2.compress(packed.getvalue())).amounts == [1.5]
    assert "a tar archive of 2 files" in read((FORMATS / "p.tar.gz").read_bytes()).result.refusal


def test_garbled_names_point_to_the_encoding(bank):
    assert "set encoding" in load(bank, "shift-jis-unset").refusal
    assert load(bank, encoding="shift_jis", date_order="ymd", decimal_mark=".").net == 2000


@pytest.mark.parametrize(("case", "net"), [("redshift-unload", 65), ("blank-after-closing-quote", 1065)])
def test_a_manifest_and_blanks_after_a_quote_are_passed_over(bank, case, net):
    assert load(bank, case).net == net


def test_a_limit_that_may_be_in_dinars_needs_the_decimal_mark(bank):
    assert "Set decimal_mark" in load(bank, "dinar-limits").refusal
    assert load(bank, decimal_mark=".").prepared("accounts")["current_limit"].item() == 750
    assert read("account_id;credit_limit\nK1;5.000\n", "accounts").rows["credit_limit"].item() == 5000


def test_dates_that_may_have_lost_a_zero_are_refused_and_the_remedy_reads_them(bank):
    assert "lpad(\"posted_on\"::varchar, 6, '0')" in load(bank, "dates-lost-a-zero").refusal
    found = load(bank, expressions={"postings": {"posted_on": "lpad(\"posted_on\"::varchar, 6, '0')"}})
    assert found.loads.select("first_day", "last_day").row(0) == (date(2025, 3, 3), date(2025, 4, 15))
    for dates in (["31425"], ["41525", "101525"]):
        assert "lost its leading zero" in read(postings(dates=dates)).result.refusal
    assert read(postings(dates=["45730", "42325"]), date_order="mdy").rows["known_on"][0] == date(2025, 3, 14)


@pytest.mark.slow
def test_lists_that_are_dated_by_their_names_draw_no_warning(bank):
    [account] = load(bank, "dated-snapshots").prepared("accounts").to_dicts()
    assert account["has_dated_limit"] and not account["has_undated_versions"]


@pytest.mark.slow
def test_a_thin_tail_of_rows_is_named_as_perhaps_future_dated(bank):
    shutil.copytree(CASES / "instalments-future-many", bank.extracts)
    assert re.search(r"Its 1\d\d row\(s\) after 2025-0[23]-\d\d may be future-dated", bank.refresh(expect=1).err)


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [("1,000", None, None), ("1.000", ",", None), ("1000", None, 1000), ("1,5", None, 1.5), ("6.000", None, 6)],
)
def test_a_thousand_is_never_read_as_one(text, mark, value):
    found = read(f'account_id,decline_aversion\nK,"{text}"\n', "accounts", decimal_mark=mark)
    assert found.rows["decline_aversion"].to_list() == [value]
    assert ["thousands" in each.message for each in found.result.profile.findings] == [True] * (value is None)


def test_a_total_under_a_list_of_rates_is_no_account():
    found = read("account_id,funding_rate\nold gold card,0.001\nK2,0.002\nTotal,0.003\n", "accounts")
    assert found.rows["account_id"].to_list() == ["old gold card", "K2"]
