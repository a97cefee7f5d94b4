"""Columns in other languages, and printed remedies that must give the right total."""

import shutil
import tomllib
from pathlib import Path

import pytest
from readers import Loaded, read
from support import run

CASES = Path(__file__).with_name("cases")


def load(bank, case=None, **settings):
    if case:
        shutil.copytree(CASES / case, bank.extracts)
    return Loaded(bank.extracts, bank.home, settle_seconds=0, **settings)


def with_remedies(bank, settings):
    """Apply each printed remedy in turn, as a user would, until nothing is left."""
    for _ in range(3):
        found = load(bank, **settings)
        for finding in found.findings.values():
            settings = settings | tomllib.loads(finding.remedy)
    assert found.findings == {}
    return found.net


@pytest.mark.parametrize(("case", "net"), [("delta-change-feed", 46), ("reversal-marks", 30)])
def test_the_printed_remedy_gives_the_right_total_and_the_last_releases_does_not_pass_unnoticed(bank, case, net):
    [finding] = load(bank, case).findings.values()
    settled = load(bank, **tomllib.loads(finding.remedy))
    assert (settled.net, settled.findings) == (net, {})
    assert load(bank, **tomllib.loads((CASES / case / "remedy.toml").read_text())).findings


def test_a_remedy_builds_on_an_earlier_one(bank):
    load(bank, "reversal-marks")
    assert with_remedies(bank, tomllib.loads((CASES / "reversal-marks/remedy.toml").read_text())) == 30


def test_a_feed_of_changes_with_single_letters(bank):
    rows = ["I,T1,40", "U,T1,46", "I,T2,900", "D,T2,900"]
    bank.deliver(
        "postings/1.csv",
        "Op,posting_id,amount,account_id,posted_on\n" + "".join(f"{row},K,2025-03-14\n" for row in rows),
    )
    assert with_remedies(bank, {}) == 46


def test_a_mark_that_is_not_understood_is_never_read_as_a_charge(bank):
    rows = [{"account_id": "K", "posted_on": "2025-03-14", "amount": 10, "dc": mark} for mark in ("D", "D", "C", "X9")]
    bank.deliver("postings/1.csv", rows)
    [finding] = load(bank).findings.values()
    settled = load(bank, **tomllib.loads(finding.remedy))
    assert "'X9'" in finding.message and (settled.net, settled.loads["rows_rejected"].item()) == (10, 1)


@pytest.mark.parametrize(
    ("case", "shown", "settings", "net"),
    [
        ("german-status-words", "Status Abgelehnt 1 900.00", {"filters": {"postings": "Status = 'Gebucht'"}}, 7.19),
        (
            "chinese-side-and-state",
            "交易关闭 1 900.00",
            {
                "filters": {"postings": "交易状态 != '交易关闭'"},
                "expressions": {"postings": {"amount": """if("收/支" = '支出', 1, -1) * 金额::decimal(18, 2)"""}},
            },
            0,
        ),
    ],
)
def test_inspect_shows_each_value_of_an_unused_column_with_its_rows_and_amount(bank, case, shown, settings, net):
    assert load(bank, case, **settings).net == net
    outcome = run(
        "inspect", bank.extracts, "--config", bank.extracts / "cardlimits.toml", "--to", bank.root / "new.toml"
    )
    assert shown in " ".join(outcome.out.split())
    written, given = (
        tomllib.loads(path.read_text()) for path in (bank.root / "new.toml", bank.extracts / "cardlimits.toml")
    )
    assert written.keys() - {"settle_seconds"} == given.keys()  # that one is set in the tests' environment


def test_currencies_are_recognised_by_their_codes(bank):
    finding = load(bank, "spanish-two-currencies").findings["postings.moneda"]
    assert finding.blocks and "'CLP', 'USD'" in finding.message


def test_but_not_a_purchases_own_beside_the_billing_one_nor_countries(bank):
    rows = [
        {"account_id": "K", "posted_on": "2025-03-14", "amount": 10, "divisa": own, "moneda": "CLP", "pais": country}
        for own, country in [("CLP", "CHL"), ("USD", "USA")]
    ]
    bank.deliver("postings/1.csv", rows)
    assert load(bank).findings == {}


def test_one_declined_row_is_found_in_a_file_that_is_only_sampled_for_its_other_columns():
    lines = [f"K,2025-03-14,1.00,{'DECLINED' if number == 40_001 else 'OK'},x{number}\n" for number in range(50_000)]
    result = read("account_id,posted_on,amount,status,trace\n" + "".join(lines)).result
    assert [each.code for each in result.profile.findings] == ["postings.status"]
    assert {name: [each.rows for each in own] for name, own in result.value_totals.items()} == {"status": [1, 49_999]}
