"""Accounts that share a credit line, and a random portfolio of debts, refunds and lines on an independent ledger."""

import re
import shutil
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from card_ledger import WAYS, Card, Ledger
from readers import Loaded
from support import Bank, assert_same, run, traces

from cardlimits.tasks.plan import date_range

START, TODAY = datetime(2024, 1, 1), date(2024, 12, 31)
MONTH_ENDS = date_range(date(2024, 1, 31), TODAY, "month")


def random_card(random, name):
    first_day = random.choice([0, random.integers(330)], p=[0.8, 0.2])
    days = random.uniform(first_day, 366, int((366 - first_day) * random.uniform(0.2, 0.5)))
    attempts = [(START + timedelta(day), int(random.gamma(2, 2000)) + 1) for day in days]
    card = Card(name, 1_000_000, int(random.integers(1, 29)), attempts, str(random.choice(WAYS[:3])))
    history = random.choice(["none", "last bill", "plan", "deferred", "credit"], p=[0.2, 0.35, 0.15, 0.15, 0.15])
    if first_day == 0 and history != "none":
        lowest, highest = {"last bill": (100, 1500), "credit": (-3000, 0)}.get(history, (1500, 8000))
        card.balance = int(100 * random.uniform(lowest, highest))
        card.plan = card.balance if history in ("plan", "deferred") else 0
        card.instalment = 10_000 if history == "plan" else 0
    return card


def deliver_portfolio(bank, seed, size):
    """A third of the lines get a second card, whose postings and balance are its own. Returns the ledger's lines."""
    random = np.random.default_rng(seed)
    lines = [random_card(random, f"LINE-{number}") for number in range(size)]
    openings, ledger = {line.name: line.balance for line in lines}, Ledger(lines, START.date(), bank.extracts)
    for month_end in MONTH_ENDS:
        ledger.run_until(month_end)
        for line in lines:
            if month_end < TODAY and line.balance > 5000 and random.random() < 0.1:
                ledger.post(line, "refund", -int(random.integers(500, 5000)), "")
    terms, postings, balances = [], [], []
    for number, line in enumerate(lines):
        first, second = f"FIRST-{number}-CARD", f"SECOND-{number}-CARD"
        kind, reissued_on = (
            ("single", "add-on", "single", "reissued", "single", "single")[number % 6],
            date(2024, 11, 5),
        )
        listed = {"line_id": line.name, "credit_limit": 10_000, "statement_day": line.statement_day}
        terms.append(listed | {"account_id": first, "effective_on": "2024-01-01"})
        if kind == "add-on":
            terms.append(listed | {"account_id": second, "effective_on": "2024-06-01", "credit_limit": 2000})
        if kind == "reissued":
            terms.append(listed | {"account_id": second, "effective_on": reissued_on})
            terms.append(listed | {"account_id": first, "effective_on": reissued_on, "status": "closed"})
        own = [row for row in ledger.rows["postings"] if row["account_id"] == line.name]
        for turn, row in enumerate(own):
            is_shared_out = kind == "add-on" and row["posted_on"].month >= 6 and turn % 2
            is_second = is_shared_out or (kind == "reissued" and row["posted_on"] >= reissued_on)
            row["account_id"] = second if is_second else first
        postings += own
        for name, opening in [(first, openings[line.name]), (second, 0)][: 1 + (kind != "single")]:
            for day in MONTH_ENDS:
                posted = sum(
                    float(row["amount"]) for row in own if row["account_id"] == name and row["posted_on"] <= day
                )
                balances.append({"account_id": name, "effective_on": day, "balance": f"{opening / 100 + posted:.2f}"})
    bank.deliver("accounts/terms.csv", terms)
    bank.deliver("accounts/balances.csv", balances)
    bank.deliver("postings/all.csv", postings)
    return ledger.cards


def faults(bank, lines):
    """The number of cuts, of those below the true balance, and of notices whose highest balance is not the true one."""
    cuts = bank.query("select account_id, recommended_limit, notice from recommendations where action = 'decrease'")
    cuts, too_low, untrue = cuts.filter(cuts["account_id"].is_in(list(lines))), 0, 0
    for name, limit, notice in cuts.rows():
        since, figure = re.search(r"highest since (.*) was ([\d,.]+)\.$", notice).groups()
        since = datetime.strptime(since, "%d %B %Y").date()
        highest = max(cents for day, cents in lines[name].posted_balances.items() if day >= since)
        too_low += 100 * limit < lines[name].balance
        untrue += round(100 * float(figure.replace(",", ""))) != max(highest, 0)
    return len(cuts), too_low, untrue


@pytest.fixture(scope="module")
def portfolio(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("lines"))
    lines = deliver_portfolio(bank, seed=0, size=150)
    bank.refresh(model="paper", shard_accounts=120)
    return bank, lines


@pytest.fixture
def copy(portfolio, tmp_path):
    return portfolio[0].copy_to(tmp_path / "copy")


@pytest.mark.slow
def test_with_reported_balances_no_cut_is_below_the_true_balance_and_no_notice_is_false(portfolio):
    cuts, too_low, untrue = faults(*portfolio)
    assert cuts > 60 and (too_low, untrue) == (0, 0)


@pytest.mark.slow
def test_without_them_only_a_debt_that_was_never_billed_is_missed(portfolio, bank):
    shutil.copytree(portfolio[0].extracts, bank.extracts, ignore=shutil.ignore_patterns("balances.csv"))
    bank.refresh(model="paper")
    visible = {name: line for name, line in portfolio[1].items() if line.instalment or not line.plan}
    assert faults(bank, visible)[1:] == (0, 0)
    assert faults(bank, portfolio[1]) == (108, 11, 18)  # as docs/paying.md reports


@pytest.mark.slow
def test_a_line_is_one_row_with_its_highest_open_limit_and_the_sum_of_its_balances(portfolio):
    bank, lines = portfolio
    found = bank.query("select account_id, current_limit, limit_since, 100 * balance from recommendations").rows()
    assert sorted(found) == sorted((name, 10_000, None, line.balance) for name, line in lines.items())
    assert bank.query("select sum(accounts_differing), max(accounts_compared) from reconciliation").row(0) == (0, 150)
    assert "closed" not in bank.query("from recommendations")["segment"]


@pytest.mark.slow
def test_lines_come_out_the_same_in_one_shard(portfolio, bank):
    bank.extracts.symlink_to(portfolio[0].extracts)
    bank.refresh(model="paper")
    assert_same(bank.results(), portfolio[0].results())


@pytest.mark.slow
def test_explain_and_forget_take_any_of_a_lines_accounts(copy):
    explained = run("explain", "SECOND-13-CARD", "--to", copy.root / "page.html", "--home", copy.home)
    assert "Account LINE-13 " in explained.out and "Posted balance" in (copy.root / "page.html").read_text()
    assert "SECOND-13-CARD is part of the credit line LINE-13" in explained.err
    assert "rest of its credit line" in run("forget", "SECOND-103-CARD", "--home", copy.home).out
    copy.deliver("accounts/later.csv", [{"account_id": "THIRD", "line_id": "LINE-103", "effective_on": TODAY}])
    copy.refresh(model="paper", shard_accounts=120)
    assert [traces(copy.home, name) for name in ("LINE-103", "FIRST-103-CARD", "SECOND-103-CARD")] == [[]] * 3
    assert len(copy.query("from recommendations")) == 149


def listed(bank, rows, **settings):
    bank.deliver("accounts/all.csv", rows)
    bank.deliver("postings/all.csv", [{"account_id": "K1", "posted_on": "2025-03-01", "amount": 1.5}])
    return Loaded(bank.extracts, bank.home, **settings)


def test_a_column_of_other_accounts_ids_is_found_and_its_remedy_follows_a_chain_of_reissues(bank):
    rows = [
        {"account_id": "K1", "replaces": "", "status": "closed", "credit_limit": 900},
        {"account_id": "K2", "replaces": "K1", "status": "closed", "credit_limit": 900},
        {"account_id": "K3", "replaces": "K2", "status": "open", "credit_limit": 700},
    ]
    assert listed(bank, rows).findings["accounts.replaces"].remedy == '[columns.accounts]\nline_id = "replaces"'
    settled = listed(bank, rows, columns={"accounts": {"line_id": "replaces"}})
    assert settled.findings == {}
    assert settled.prepared("accounts").select("account_id", "standing", "current_limit").rows() == [
        ("K1", "open", 700)
    ]


def test_a_score_is_not_taken_for_an_id_and_forget_refuses_ids_that_could_be_two_lines(bank):
    rows = [{"account_id": number, "score": 3 - number} for number in (1, 2)]
    assert listed(bank, rows).findings == {}
    listed(bank, rows, columns={"accounts": {"line_id": "score"}})
    assert "nothing was erased" in run("forget", "1", "--home", bank.home).err


def test_a_line_named_after_its_first_account_has_one_balance_at_the_end_of_each_day(bank):
    bank.deliver("accounts/a.csv", "account_id,line_id,effective_on,balance\nA,,2024-01-01,0\nB,A,2024-01-01,0\n")
    days = [
        "A,2024-01-02,900,purchase\nB,2024-01-02,-800,payment",
        "B,2024-01-03,900,purchase\nA,2024-01-03,-800,payment",
    ]
    bank.deliver("postings/p.csv", "\n".join(["account_id,posted_on,amount,kind", *days, ""]))
    assert Loaded(bank.extracts, bank.home).prepared("accounts").select("account_id", "quoted_peak").rows() == [
        ("A", 200)
    ]
