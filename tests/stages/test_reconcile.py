"""Reported balances against the postings between them, and postings that do not mean what they seem to."""

import tomllib
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from card_ledger import Card, Ledger
from readers import Loaded

from cardlimits.tasks.plan import date_range

MONTH_ENDS = date_range(date(2023, 12, 31), date(2024, 10, 31), "month")
ACCOUNTS = 12


def books(extracts):
    """Cards that each begin by owing 400, run to the last month's end."""
    random, cards = np.random.default_rng(5), []
    for number in range(ACCOUNTS):
        moments = [datetime(2024, 1, 1) + timedelta(day) for day in random.uniform(0, 305, 150)]
        attempts = [(moment, int(random.gamma(2, 2000)) + 1) for moment in moments]
        cards.append(Card(f"C{number}", 1_000_000, 2 * number + 3, attempts, "3 days after", balance=40_000))
    ledger = Ledger(cards, date(2024, 1, 1), extracts)
    for month_end in MONTH_ENDS:
        ledger.run_until(month_end)
        ledger.report_balances()
    del ledger.rows["authorisations"]
    return ledger


def test_a_missing_file_a_doubled_file_cents_and_a_flipped_sign_are_each_caught(bank):
    ledger = books(bank.extracts)
    postings = ledger.rows.pop("postings")
    ledger.deliver()
    spoilt = {
        2: lambda row: [],
        4: lambda row: [row, row | {"merchant": "again"}],
        6: lambda row: [row | {"amount": row["amount"].replace(".", "")}],
        8: lambda row: [row | {"amount": row["amount"].removeprefix("-")}],
    }
    for month in range(1, 11):
        rows = [row for row in postings if row["posted_on"].month == month]
        change = spoilt.get(month, lambda row: [row])
        # One account's rows are always right.
        rows = [each for row in rows for each in ([row] if row["account_id"] == "C0" else change(row))]
        bank.deliver(f"postings/2024-{month:02}.csv", rows)
    warnings = bank.refresh(model="paper", allow_feed_gaps=True).err
    found = bank.query(
        "select month(month), accounts_compared, accounts_differing from reconciliation order by 1"
    ).rows()
    assert [month for month, _, differing in found if differing] == [*spoilt]
    assert all(compared == ACCOUNTS and differing in (0, 9, 10, 11) for _, compared, differing in found)
    assert all(f"see postings/2024-{month:02}.csv" in warnings for month in spoilt)
    codes = dict(bank.query("select account_id, action || ' ' || reason_code from recommendations").rows())
    assert codes.pop("C0") == "decrease low_balance" and set(codes.values()) == {"keep unreconciled"}
    flipped = [row for row in postings if row["posted_on"].month == 8 and row["account_id"] != "C0"]
    paid = sum(float(row["amount"]) for row in flipped if row["kind"] == "payment")
    august = bank.query("select total_difference::double from reconciliation where month(month) = 8").item()
    assert august == pytest.approx(2 * paid)


@pytest.mark.slow
@pytest.mark.parametrize("days_early", [-1, 0, 1])
def test_clean_data_reconciles_even_if_a_balance_is_struck_a_day_early_or_late(bank, days_early):
    ledger = books(bank.extracts)
    for row in ledger.rows["accounts/balances"]:
        card, day = ledger.cards[row["account_id"]], row["effective_on"] - timedelta(days_early)
        row["balance"] = card.posted_balances.get(day, 100 * float(row["balance"])) / 100
    ledger.deliver()
    accounts = Loaded(bank.extracts, bank.home).prepared("accounts")
    assert accounts["unreconciled_month"].count() == 0 and set(accounts["segment"]) == {"transactor"}
    assert dict(accounts.select("account_id", 100 * accounts["balance"]).rows()) == {
        name: card.balance for name, card in ledger.cards.items()
    }


def test_a_balance_is_dated_by_its_files_name_and_one_with_no_date_or_no_sense_is_a_finding(bank):
    bank.deliver(
        "postings/1.csv", [{"account_id": "A", "posted_on": f"2025-03-0{day}", "amount": 1.5} for day in (1, 3)]
    )
    bank.deliver("accounts/2025-03-02.csv", "account_id;credit_limit;balance\nA;900;1.234,50\n")
    bank.deliver("accounts/other.csv", "account_id,credit_limit,balance,opened_on\nB,700,500,soon\n")
    loaded = Loaded(bank.extracts, bank.home)
    accounts = loaded.prepared("accounts").select(
        "current_limit", "balance", "is_balance_reported", "has_balance_evidence"
    )
    assert accounts.rows() == [(900, 1236, True, True), (700, 0, False, False)]
    assert "has no date" in loaded.findings["accounts.balance"].message
    assert "line 2: opened_on is not a date" in loaded.findings["accounts.opened_on"].message


def without_kinds(bank, change):
    """One card's postings, with descriptions in place of kinds. Returns the card."""
    ledger = books(bank.extracts)
    rows = [row for row in ledger.rows["postings"] if row["account_id"] == "C0"]
    described = [
        {
            "account_id": "C0",
            "posted_on": row["posted_on"],
            "amount": row["amount"],
            "text": f"{row['kind']} {turn % 30}",
        }
        for turn, row in enumerate(rows)
    ]
    bank.deliver("postings/all.csv", [each for row in described for each in change(row)])
    bank.deliver("accounts/all.csv", ledger.rows["accounts"][:1])
    return ledger.cards["C0"]


TEXT = {"columns": {"postings": {"merchant": "text"}}}


def test_large_unlabelled_credits_are_payments_so_a_growing_debt_shows(bank):
    without_kinds(bank, lambda row: [row | {"amount": -200} if "payment" in row["text"] else row])
    loaded = Loaded(bank.extracts, bank.home, **TEXT)
    assert loaded.prepared("accounts").select("segment", "balance").cast({"balance": float}).rows() == [
        ("revolver", pytest.approx(loaded.net))
    ]


@pytest.mark.slow
def test_balances_brought_forward_as_rows_are_found_and_the_remedy_gives_the_true_balance(bank):
    def with_bill(row):
        bill = {"posted_on": row["posted_on"] - timedelta(2), "amount": row["amount"][1:], "text": "SALDOVORTRAG"}
        return [row | bill, row] if "payment" in row["text"] else [row]

    card = without_kinds(bank, with_bill)
    remedy = Loaded(bank.extracts, bank.home, **TEXT).findings["postings.text"].remedy
    settled = Loaded(bank.extracts, bank.home, **TEXT, **tomllib.loads(remedy))
    assert settled.findings == {} and 100 * settled.prepared("accounts")["balance"].item() == card.balance


def test_an_adjustment_in_a_feed_without_signs_is_a_finding_until_its_direction_is_given(bank):
    entries = [("purchase", 90.5), *[("payment", 20)] * 3, ("cashback", 1)]
    rows = [{"account_id": "A", "posted_on": "2025-03-01", "kind": kind, "amount": amount} for kind, amount in entries]
    bank.deliver("postings/1.csv", rows)
    assert [*Loaded(bank.extracts, bank.home, kinds={"adjustment": ["cashback"]}).findings] == ["postings.adjustments"]
    settled = Loaded(bank.extracts, bank.home, kinds={"refund": ["cashback"]})
    assert (settled.findings, settled.net) == ({}, 29.5)
