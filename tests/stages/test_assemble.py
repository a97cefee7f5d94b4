"""From the extracts to each account's action, reason and notice. Each case is one account of one refresh."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from card_ledger import Card, Ledger
from support import Bank

from cardlimits.tasks import optimise

START, TODAY = datetime(2024, 1, 1), date(2024, 12, 31)
ROOMY, TIGHT = 10_000, 1_500
MODEL = {"model": "paper", "payment_lag_days": 25}
MODEL |= {"hold_statuses": "deceased,suspected fraud,*,Außer Kraft", "closed_statuses": "Δεσμευμένος"}


def limits_on(dates):
    return [{"credit_limit": limit, "effective_on": day} for day, limit in dates.items()]


# The account's first limit, its other rows in accounts/, and the action and reason_code expected.
CASES = {
    "roomy": (ROOMY, [], "decrease", "low_balance"),
    "suits": (2_000, [], "keep", "limit_fits"),
    "tight": (1_100, [], "increase_candidate", "decline_risk"),
    "never near its limit": (TIGHT, [], "keep", "limit_not_reached"),
    "just raised": (8_000, [{"credit_limit": ROOMY, "effective_on": "2024-07-05"}], "keep", "cooling_off"),
    "raised long ago": (8_000, [{"credit_limit": ROOMY, "effective_on": "2024-07-04"}], "decrease", "low_balance"),
    "listed again": (ROOMY, [{"credit_limit": ROOMY}], "decrease", "low_balance"),
    "cut too far": (3_000, [{"credit_limit": TIGHT}], "increase_candidate", "cut_at_risk"),
    "cut twice long ago": (
        TIGHT,
        limits_on({"2021-01-01": 3_000, "2022-03-01": 2_000, "2022-11-01": TIGHT}),
        "increase_candidate",
        "cut_at_risk",
    ),
    "cut long ago, raised a little": (
        1_400,
        limits_on({"2021-01-01": 3_000, "2022-03-01": 1_400, "2024-12-01": TIGHT}),
        "increase_candidate",
        "cut_at_risk",
    ),
    "over its limit": (ROOMY, [{"credit_limit": 300}], "keep", "over_limit"),
    "past due": (TIGHT, [{"days_past_due": "12"}], "keep", "past_due"),
    "caught up": (
        TIGHT,
        [{"days_past_due": "12", "effective_on": "2024-10-01"}, {"days_past_due": "0"}],
        "keep",
        "recent_arrears",
    ),
    "opted out": (TIGHT, [{"opt_out": " Yes"}], "keep", "opted_out"),
    "may have opted out": (TIGHT, [{"opt_out": "ask"}], "keep", "opted_out"),
    "short": (TIGHT, [], "keep", "short_payment"),
    "odd status": (TIGHT, [{"status": "Z9"}], "keep", "unknown_status"),
    "odd status with room": (ROOMY, [{"status": "Z9"}], "keep", "unknown_status"),
    "starred": (ROOMY, [{"status": "*"}], "keep", "hold_status"),
    "German": (ROOMY, [{"status": "Außer Kraft"}], "keep", "hold_status"),
    "Greek": (ROOMY, [{"status": "Δεσμευμένος"}], "keep", "closed"),
    "deceased": (TIGHT, [{"status": "DECEASED"}], "keep", "hold_status"),
    "fraud": (ROOMY, [{"status": "Suspected-Fraud"}], "keep", "hold_status"),
    "took cash": (ROOMY, [], "keep", "limit_fits"),
    "paid interest": (ROOMY, [], "keep", "revolver"),
    "paid interest, says the bank in full": (ROOMY, [{"pays_in_full": "Yes"}], "decrease", "low_balance"),
    "revolves, says the bank": (ROOMY, [{"pays_in_full": "N"}], "keep", "revolver"),
    "pays in full, but is past due": (TIGHT, [{"pays_in_full": "1", "days_past_due": "12"}], "keep", "past_due"),
    "may pay in full": (ROOMY, [{"pays_in_full": "mostly"}], "decrease", "low_balance"),
    "light": (ROOMY, [], "decrease", "low_balance"),
    "too light": (ROOMY, [], "keep", "thin_history"),
    "idle": (ROOMY, [], "keep", "dormant"),
    "resting": (ROOMY, [], "keep", "dormant"),
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Every card makes the same purchases, about 600 a month, until it goes quiet."""
    bank, random = Bank(tmp_path_factory.mktemp("cases")), np.random.default_rng(4)
    attempts = [(START + timedelta(day), int(random.gamma(2, 2000)) + 1) for day in random.uniform(0, 366, 183)]
    last_use = {"idle": datetime(2024, 4, 1), "resting": datetime(2024, 9, 1)}
    cards = [
        Card(
            name,
            100 * limit,
            10,
            [each for each in attempts if each[0] < last_use.get(name, datetime.max)],
            "3 days after",
        )
        for name, (limit, *_) in CASES.items()
    ]
    for card in cards:
        card.attempts = sorted(card.attempts)[:: {"light": -40, "too light": -50}.get(card.name, 1)]
    ledger = Ledger(cards, START.date(), bank.extracts)
    ledger.run_until(date(2024, 6, 1))
    for name in ("paid interest", "paid interest, says the bank in full"):
        ledger.post(ledger.cards[name], "interest", 200, "")
    ledger.post(ledger.cards["took cash"], "cash", 800_000, "")
    ledger.run_until(date(2024, 12, 11))
    ledger.cards["short"].to_pay[date(2024, 12, 13)] //= 2
    ledger.run_until(TODAY)
    ledger.deliver()
    later = [
        {"account_id": name, "effective_on": "2024-12-20"} | row for name, case in CASES.items() for row in case[1]
    ]
    bank.deliver("accounts/later.csv", later)
    return bank, ledger, bank.refresh(**MODEL).err


def by_name(bank):
    return {row["account_id"]: row for row in bank.query("from latest_recommendations").to_dicts()}


@pytest.fixture(scope="module")
def rows(written):
    return by_name(written[0])


@pytest.fixture
def bank(written, tmp_path):
    return written[0].copy_to(tmp_path / "copy")


def test_only_a_recent_cut_is_undone_in_full(rows):
    names = ("cut too far", "cut twice long ago", "cut long ago, raised a little")
    assert [rows[name]["recommended_limit"] for name in names] == [3000, 2000, 2000]


def test_each_account_gets_its_action_and_reason_code_and_only_changes_have_a_notice(rows):
    found = {name: (row["action"], row["reason_code"]) for name, row in rows.items()}
    assert found == {name: (action, code) for name, (_, _, action, code) in CASES.items()}
    assert all((row["notice"] is None) == (row["action"] == "keep") for row in rows.values())


def test_the_peak_balance_is_the_ledgers_with_cash_and_holds_included(written, rows):
    _, ledger, _ = written
    peaks = {name: max(card.posted_balances.values()) for name, card in ledger.cards.items()}
    used = {name: max(card.used.values()) for name, card in ledger.cards.items()}
    assert all(peaks[name] <= 100 * row["peak_balance"] == used[name] for name, row in rows.items())
    assert rows["took cash"]["binding_constraint"] == "peak_headroom"


def test_a_cut_leads_with_its_cause_and_its_notice_names_no_internal_rule(written, rows):
    row = rows["roomy"]
    peak = f"{max(written[1].cards['roomy'].posted_balances.values()) / 100:,.2f}"
    assert row["binding_constraint"] == "max_cut_share"
    assert row["reason"].startswith(f"The highest balance since 2024-01-05 was {peak}")
    assert "Its balance is inferred" in row["reason"]
    assert row["notice"] == (
        "We are lowering your credit limit from 10,000 to 5,000 because the balance from your spending has stayed well "
        f"below it: the highest since 5 January 2024 was {peak}."
    )


def test_only_a_real_change_dates_a_limit_and_a_cut_at_risk_is_undone(rows):
    assert [rows[name]["limit_since"] for name in ("roomy", "listed again")] == [None, None]
    assert (rows["cut too far"]["limit_since"], rows["cut too far"]["recommended_limit"]) == (date(2024, 12, 20), 3000)
    twice = rows["cut twice long ago"]
    assert twice["recommended_limit"] == 2000 and twice["reason"].startswith("Cut from 3,000 on 2022-03-01,")


def test_values_that_cannot_be_read_are_named(written):
    _, _, warnings = written
    assert "2 account(s) have a status that is in none of" in warnings
    assert "unknown status ('Z9')" in warnings and "opt_out is not yes or no" in warnings
    assert "pays_in_full is not yes or no" in warnings


@pytest.mark.slow
def test_long_dormant_accounts_are_trimmed_on_request_and_a_ladder_replaces_the_steps(bank):
    bank.refresh(trim_dormant_after_days=180, limit_ladder="1000,1750,2750,6000,12000", **MODEL)
    rows = by_name(bank)
    assert [rows["idle"][name] for name in ("segment", "action", "reason_code")] == ["dormant", "decrease", "inactive"]
    assert "has not been used since" in rows["idle"]["notice"] and rows["resting"]["recommended_limit"] is None
    assert [rows[name]["recommended_limit"] for name in ("idle", "roomy", "cut too far")] == [6000, 6000, 2750]
    released = bank.query("select exposure_released from portfolio_totals").item()
    assert released == -bank.query("select sum(limit_change) from limit_changes").item()
    assert bank.query("from segment_summary where segment = 'dormant'").drop("as_of").rows() == [
        ("dormant", 2, 20_000, 20_000, 16_000)
    ]


# The limits on an account's authorisations from a day of the year on, its rows in accounts/, and when it last changed.
SIGHTINGS = {
    "first listed": ({0: 9000}, {"2024-07-01": 9000}, None),
    "never listed": ({0: 5000, 150: 9000}, {}, date(2024, 5, 30)),
    "listed with no date": ({0: 5000, 150: 9000}, {"": 9000}, date(2024, 5, 30)),
    "listed as changed": ({0: 5000}, {"2024-07-01": 9000}, date(2024, 7, 1)),
    "changed since its last purchase": ({0: 5000}, {"": 9000}, date(2024, 7, 18)),
    "always in dispute": ({0: 5000}, {"2023-01-01": 9000}, None),
    "listed twice": ({0: 5000}, {"2024-01-01": 5000, "2024-06-01": 9000}, date(2024, 6, 1)),
    "no dates at all": ({0: ""}, {"": 9000}, None),
}


@pytest.mark.slow
def test_a_change_of_limit_is_seen_in_either_feed_and_limits_with_no_dates_warn(tmp_path):
    bank, authorisations, accounts = Bank(tmp_path), [], []
    for name, (authorised, listed, _) in SIGHTINGS.items():
        for day in range(200):
            limit = authorised[max(since for since in authorised if since <= day)]
            when = START + timedelta(day)
            authorisations.append({"account_id": name, "authorised_at": when, "amount": 10, "credit_limit": limit})
        accounts += [{"account_id": name, "effective_on": day, "credit_limit": limit} for day, limit in listed.items()]
    bank.deliver("authorisations/all.csv", authorisations)
    bank.deliver("accounts/all.csv", accounts)
    assert "The limits of 1 transactor(s) have no dates" in bank.refresh(**MODEL).err
    rows = by_name(bank)
    assert {name: row["limit_since"] for name, row in rows.items()} == {
        name: case[-1] for name, case in SIGHTINGS.items()
    }
    assert "the most in any 55 days since 1 January 2024 is 550." in rows["first listed"]["notice"]


def test_a_fault_that_breaks_any_guardrail_blocks_the_run(bank, monkeypatch):
    wrong = {
        "just raised": (5000, "too soon after a change"),
        "roomy": (9500, "smaller than min_cut_share"),
        "listed again": (4500, "larger than max_cut_share"),
        "took cash": (5000, "below peak_headroom"),
        "suits": (1500, "too little for min_gain and decline_aversion"),
        "raised long ago": (20_500, "larger than max_increase_share"),
        "past due": (2000, "no_increase_when bars"),
        "fraud": (5000, "hold_statuses are changed"),
        "never near its limit": (2000, "without the evidence"),
        "tight": (2001, "not on limit_ladder or limit_step"),
        "cut too far": (2000, "at risk are not undone"),
        "opted out": (1000, "break their account's min_limit"),
        "over its limit": (100, "below the balance and holds"),
    }
    real = optimise._priced

    def faulty(inputs, chooser, choice):
        names = inputs.rows["account_id"].gather(chooser.prices.curves.members)
        limits = names.replace_strict(
            {name: limit for name, (limit, _) in wrong.items()}, default=pl.Series(choice.limit)
        )
        priced = real(inputs, chooser, choice.unless(np.array(True), limits.to_numpy(), "optimum"))
        return priced.with_columns(pl.col("expected_profit") + (names == "short"))

    monkeypatch.setattr(optimise, "_priced", faulty)
    message = bank.refresh(expect=1, min_gain=0.2, min_limit=1500, **MODEL).err
    assert [words for _, words in wrong.values() if words not in message] == []
    assert "1 profits do not follow from their account's rates" in message
