"""Segments, lags, balances and current limits."""

from datetime import date, timedelta

import polars as pl
import pytest
from readers import Loaded
from support import Bank, shoppers

from cardlimits.warehouse.model_inputs import terms_of


def card(
    name,
    share_paid=1.0,
    opening=0,
    extra=(),
    lag=12,
    closes=lambda day: day.day == 20,
    buys=lambda day: day.toordinal() % 2,
):
    """10.00 every other day from January to August, billed on the 20th."""
    rows, balance, due = list(extra), opening, {}
    for day in (date(2025, 1, 1) + timedelta(offset) for offset in range(243)):
        today = [("purchase", 10)] * buys(day) + [("payment", -due[day]) for _ in range(day in due)]
        rows += [(day, *each) for each in today]
        balance += sum(amount for when, _, amount in rows if when == day)
        if closes(day):
            due[day + timedelta(lag)] = round(balance * share_paid, 2)
    return [
        {"account_id": name, "posted_on": when, "kind": kind, "amount": amount} for when, kind, amount in rows
    ], balance


INTEREST = (date(2025, 4, 20), "interest", 7.31)
CARDS = {
    "pays in full": (card("pays in full"), "transactor"),
    "began with a balance": (card("began with a balance", opening=840), "transactor"),
    "interest refunded": (
        card("interest refunded", extra=[INTEREST, (date(2025, 5, 9), "adjustment", -7.31)]),
        "transactor",
    ),
    "charged interest": (card("charged interest", extra=[INTEREST]), "revolver"),
    "on a promotion": (card("on a promotion", share_paid=0.1), "revolver"),
    "closes early": (card("closes early", closes=lambda day: day.day == 20 - 2 * (day.month % 2)), "transactor"),
    "moved its day": (card("moved its day", closes=lambda day: day.day == (5 if day.month < 5 else 20)), "transactor"),
    "closed": (card("closed"), "closed"),
    "closed later": (card("closed later"), "transactor"),
}


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("accounts"))
    others = [
        {"account_id": name, "posted_on": day, "amount": 5}
        for name, day in (("thin", "2025-08-01"), ("gone", "2025-05-01"))
    ]
    bank.deliver("postings/all.csv", [row for (postings, _), _ in CARDS.values() for row in postings] + others)
    terms = [
        {"account_id": name, "credit_limit": 4000, "statement_day": 20, "effective_on": "2025-01-01"}
        for name in sorted({*CARDS, "unused"} - {"moved its day"})
    ]
    changes = [
        {"account_id": "moved its day", "statement_day": 5, "effective_on": "2025-01-01"},
        {"account_id": "moved its day", "statement_day": 20, "effective_on": "2025-05-01"},
        {"account_id": "closed", "status": "Closed", "effective_on": "2025-08-01"},
        {"account_id": "closed later", "status": "Closed", "effective_on": "2025-09-01"},
        {"account_id": "pays in full", "credit_limit": 3000, "effective_on": "2025-08-15"},
        {"account_id": "pays in full", "credit_limit": 9000, "effective_on": "2025-09-01"},
    ]
    bank.deliver("accounts/all.csv", terms + changes)
    bank.refresh()
    return {row["account_id"]: row for row in bank.query("from recommendations").to_dicts()}


def test_segments(rows):
    expected = {name: segment for name, (_, segment) in CARDS.items()} | {
        "thin": "thin_history",
        "gone": "dormant",
        "unused": "dormant",
    }
    assert {name: row["segment"] for name, row in rows.items()} == expected


def test_accounts_not_modelled_have_a_reason_and_no_limits(rows):
    revolver = rows["charged interest"]
    assert (revolver["recommended_limit"], revolver["optimal_limit"], revolver["action"]) == (None, None, "keep")
    assert "7.31 of interest" in revolver["reason"]


@pytest.mark.parametrize("name", ["pays in full", "began with a balance"])
def test_the_lag_and_the_balance_are_observed(rows, name):
    assert (rows[name]["payment_lag_days"], rows[name]["balance"]) == (12, CARDS[name][0][1])


def test_the_limit_is_the_one_in_force_on_the_date(rows):
    assert rows["pays in full"]["current_limit"] == 3000


@pytest.mark.slow
def test_without_an_accounts_feed_the_latest_authorisation_gives_the_limit(bank):
    latest = {
        "account_id": "S0",
        "authorised_at": "2024-07-19 10:00:00",
        "amount": 5,
        "credit_limit": 1234.5,
        "mcc": 5411,
    }
    bank.deliver("authorisations/all.csv", [*shoppers(accounts=2), latest])
    outcome = bank.refresh(categories="supermarket")
    assert bank.query("select current_limit::double from recommendations order by account_id").rows() == [
        (1234.5,),
        (5000,),
    ]
    assert len(bank.export("purchases")) == 1
    assert "No account can be modelled" in outcome.err


def test_every_synthetic_account_lands_in_its_true_segment_with_its_lag(issuer):
    truth = pl.read_csv(issuer.extracts / "truth/accounts.csv")
    found = issuer.query("from recommendations order by account_id")
    assert truth["segment"].n_unique() == 5
    assert found["segment"].to_list() == truth["segment"].to_list()
    modelled = found["segment"] == "transactor"
    assert found.filter(modelled)["payment_lag_days"].to_list() == truth.filter(modelled)["payment_lag_days"].to_list()


def test_with_no_statement_day_a_missed_payment_shows_and_payments_that_equal_no_bill_prove_nothing(bank):
    on_time, late = card("on time")[0], card("late")[0]
    late.remove([row for row in late if row["kind"] == "payment"][-1])
    rounds_up = [
        row | {"amount": row["amount"] - 0.37 * row["posted_on"].month} if row["kind"] == "payment" else row
        for row in card("overpays")[0]
    ]
    bank.deliver("postings/all.csv", on_time + late + rounds_up)
    accounts = Loaded(bank.extracts, bank.home).prepared("accounts", date(2025, 8, 15))
    assert accounts.select("account_id", "segment", "is_short_on_bill", "is_unproven").rows() == [
        ("late", "transactor", True, False),
        ("on time", "transactor", False, False),
        ("overpays", "transactor", False, True),
    ]


def test_a_bill_is_paid_in_full_at_99_percent_and_not_at_95(bank):
    def short_once(name, share):
        """The rest of that bill is paid with the next."""
        rows = card(name, buys=lambda day: day.day < 15)[0]
        short, following = [row for row in rows if row["kind"] == "payment"][4:6]
        rest = round(short["amount"] * (1 - share), 2)
        short["amount"], following["amount"] = short["amount"] - rest, following["amount"] + rest
        return [row | {"amount": 100 * row["amount"]} for row in rows]

    rows = [{"account_id": name, "statement_day": 20} for name in ("95", "99")]
    bank.deliver("accounts/all.csv", rows)
    bank.deliver("postings/all.csv", short_once("95", 0.95) + short_once("99", 0.992))
    assert Loaded(bank.extracts, bank.home).prepared("accounts")["bills_unpaid"].to_list() == [1, 0]


def test_what_is_owed_counts_holds_but_demand_has_no_cash_and_no_terms_come_from_tomorrow(bank):
    attempts = [(1, 40.5, 5411), (20, 25, 5411), (20, 300, 6011)]
    bank.deliver(
        "authorisations/all.csv",
        [
            {"account_id": "A", "authorised_at": f"2025-03-{day:02} {mcc % 24}:00", "amount": amount, "mcc": mcc}
            for day, amount, mcc in attempts
        ],
    )
    posted = [("2025-03-01", 40.5, "purchase"), ("2025-03-20", 2, "fee")]
    bank.deliver(
        "postings/all.csv",
        [{"account_id": "A", "posted_on": day, "amount": amount, "kind": kind} for day, amount, kind in posted],
    )
    limits = {"2025-03-20": 500, "2025-03-21": 900}
    bank.deliver(
        "accounts/all.csv",
        [{"account_id": "A", "effective_on": day, "credit_limit": limit} for day, limit in limits.items()],
    )
    loaded = Loaded(bank.extracts, bank.home)
    accounts = loaded.prepared("accounts")
    terms = terms_of(accounts.with_columns(has_troubled_customer=False), loaded.last_day)
    assert (accounts["holds"].item(), terms.owed.item(), terms.current.item()) == (25, 65.5, 500)
    assert loaded.spend() == {"A": 65.5}


def test_a_balance_keeps_the_months_that_are_older_than_any_other_figure_needs(bank):
    rows = [("2023-01-05", "purchase", 700.5), ("2023-01-20", "payment", -200), ("2025-06-05", "purchase", 10)]
    bank.deliver(
        "postings/1.csv",
        [{"account_id": "A", "posted_on": on, "kind": kind, "amount": amount} for on, kind, amount in rows],
    )
    assert Loaded(bank.extracts, bank.home).prepared("accounts")["balance"].item() == 510.5
