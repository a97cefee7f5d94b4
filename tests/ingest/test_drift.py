"""Files that are unlike the rest of their feed, in the made-up cases and in other forms of each kind."""

import shutil
import tomllib
from pathlib import Path

import pytest
from readers import Loaded

CASES = Path(__file__).with_name("cases")


def load(bank, **settings):
    return Loaded(bank.extracts, bank.home, settle_seconds=0, **settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "code", "named", "remedy", "net"),
    [
        ("kind-column-renamed/step3", "postings.kind", "postings/b.csv", {"kind": ["TXN_CD", "TRAN_CODE"]}, -490),
        (
            "code-column-dropped",
            "authorisations.response_code",
            "authorisations/b.csv",
            {"response_code": ["response_code", "iso_39"]},
            1865,
        ),
        ("drift-payment-sign", "postings.signs", "writes payments as positive", None, None),
        ("drift-cents-one-old-month", "postings.amount", "postings/2024-09.csv:", None, None),
        ("ids-lose-zeros", "postings.account_id", "in the form 999,", None, None),
        ("overlap-merchant-reworded", "postings.merchant", "under other descriptions", "printed", 75),
        ("overlap-column-added", "postings.merchant", "postings/2025-03-16.csv", "printed", 75),
        ("instalments-one-id", "postings.posting_id", "postings/2025-02.csv (and 1 more)", "printed", 285),
    ],
)
def test_each_case_raises_a_lasting_finding_whose_remedy_gives_the_right_total(bank, case, code, named, remedy, net):
    shutil.copytree(CASES / case, bank.extracts)
    for config in (CASES / case.partition("/")[0]).glob("cardlimits.toml"):
        shutil.copy(config, bank.extracts)
    finding = load(bank).findings[code]
    assert named in finding.message and load(bank).findings[code] == finding
    if remedy:
        settings = tomllib.loads(finding.remedy) if remedy == "printed" else {"columns": {code.split(".")[0]: remedy}}
        settled = load(bank, **settings)
        assert (settled.net, settled.findings) == (net, {})


def month(number, change=dict):
    rows = [
        {"account_id": f"GB-00{day % 3}", "posted_on": f"2025-0{number}-{day:02}", "mcc": 5411}
        | (
            {"amount": -90.5 - number, "kind": "payment"}
            if day > 9
            else {"amount": 20.25 + day * number, "kind": "purchase"}
        )
        for day in range(1, 13)
    ]
    return list(map(change, rows))


def changed(**columns):
    return lambda row: row | {name: change(row[name]) for name, change in columns.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("mcc", lambda row: {name: value for name, value in row.items() if name != "mcc"}),
        ("signs", changed(amount=abs)),
        ("amount", changed(amount=lambda amount: round(100 * amount))),
        ("amount", changed(amount=lambda amount: round(amount / 100, 2))),
        ("account_id", changed(account_id=str.lower)),
        ("account_id", changed(account_id=lambda text: text.replace("-00", ""))),
    ],
)
def test_the_odd_file_is_named_although_it_came_first(bank, code, change):
    bank.deliver("postings/2.csv", month(2, change))
    load(bank)
    for number in (1, 3):
        bank.deliver(f"postings/{number}.csv", month(number))
    [finding] = load(bank).findings.values()
    assert finding.code == f"postings.{code}" and finding.message.startswith("postings/2.csv: it")


@pytest.mark.slow
def test_the_order_of_delivery_changes_nothing_and_a_corrected_file_settles_it(bank):
    found = []
    for order in ([2, 1], [1, 2]):
        shutil.rmtree(bank.root)
        for number in order:
            bank.deliver(f"postings/{number}.csv", month(number, changed(amount=abs) if number == 2 else dict))
            findings = load(bank).findings
        found.append(findings)
    assert found[0] == found[1] != {}
    bank.deliver("postings/2.csv", month(2))
    assert load(bank).findings == {}


def test_ordinary_differences_raise_nothing(bank):
    bank.deliver("postings/1.csv", month(1))
    returned, large = month(2)[-1] | {"amount": 90.5}, month(3)[0] | {"amount": 9000.5, "account_id": "new"}
    bank.deliver("postings/2.csv", [returned])
    bank.deliver("postings/3.csv", [large])
    bank.deliver("accounts/1.csv", [{"account_id": "GB-001", "credit_limit": 9000, "branch": "North"}])
    bank.deliver("accounts/2.csv", [{"account_id": "GB-001", "no_change_until": "2026-01-01", "why": "asked"}])
    bank.deliver("accounts/3.csv", [{"account_id": "GB-002", "credit_limit": 500}])
    assert load(bank).findings == {}


@pytest.mark.parametrize("later", [{"credit_limit": 900_000}, {"limit": 9000}])
def test_accounts_files_are_compared_too(bank, later):
    bank.deliver("postings/1.csv", month(1))
    for name, terms in {"2025-01": {"credit_limit": 9000}, "2025-02": {"credit_limit": 8000}, "2025-03": later}.items():
        bank.deliver(f"accounts/{name}.csv", [{"account_id": "GB-001", "status": "open", **terms}])
    assert load(bank).findings["accounts.credit_limit"].message.startswith("accounts/2025-03.csv: it")


@pytest.mark.parametrize(
    ("feed", "whole", "lacking", "lost"),
    [
        ("postings", "debit,credit\nA,2025-03-01,5.5,0", "debit,CR\nA,2025-03-02,5.5,0", ["postings.credit"]),
        ("postings", "debit,credit\nA,2025-03-01,5.5,0", "amount\nA,2025-03-02,5.5", []),
        ("accounts", "credit_limit,status\nA,2025-02-28,9,open", "credit_limit\nA,2025-03-01,9", ["accounts.status"]),
        ("accounts", "credit_limit,status\nA,2025-02-28,9,open", "product\nA,2025-03-01,gold", []),
    ],
)
def test_a_column_that_the_next_days_file_has_lost_is_named(bank, feed, whole, lacking, lost):
    start = f"account_id,{'posted_on' if feed == 'postings' else 'effective_on'},"
    (bank.extracts / "postings").mkdir(parents=True)
    bank.deliver(f"{feed}/28FEB2025.csv", f"{start}{whole}\n")
    bank.deliver(f"{feed}/01MAR2025.csv", f"{start}{lacking}\n")
    assert list(load(bank).findings) == lost


@pytest.mark.parametrize(
    ("first", "second", "codes"),
    [
        (["A000122", "A000007"], ["A000012-2", "A000007"], []),
        (["122", "45/1", "300"], ["12/2"], []),
        (["1234-5678", "1234-0001"], ["12345678", "12340001"], ["postings.account_id"]),
    ],
)
def test_a_second_card_is_not_another_accounts_id_in_another_form(bank, first, second, codes):
    for day, ids in enumerate([first, second], 1):
        rows = [{"account_id": name, "posted_on": f"2025-01-0{day}", "amount": 1.5} for name in ids]
        bank.deliver(f"postings/{day}.csv", rows)
    assert list(load(bank).findings) == codes
