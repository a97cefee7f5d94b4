"""The holdout and its evaluation, on extracts made up here and on the synthetic issuer."""

import hashlib
import shutil
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from support import Bank, run

from cardlimits.tasks import optimise

pytestmark = pytest.mark.slow

START, SINCE = datetime(2024, 1, 1), date(2024, 3, 30)
TRIAL = {"model": "paper", "holdout_share": 0.5, "holdout_seed": 7, "payment_lag_days": 0, "min_history_days": 0}
CUSTOMERS = {f"A{number}": f"K{number // 2}" if number < 20 else "" for number in range(100)}


def expected_arm(account):
    """As docs/experiments.md gives it. Trials that are running depend on this."""
    unit = f"customer:{CUSTOMERS[account]}" if CUSTOMERS[account] else f"account:{account}"
    return "holdout" if int(hashlib.sha256(f"7:{unit}".encode()).hexdigest()[:8], 16) < 2**31 else "treated"


TREATED = [name for name in CUSTOMERS if expected_arm(name) == "treated"]
HELD_OUT = [name for name in CUSTOMERS if name not in TREATED]


def purchases(names, days, share=1.0):
    """Account n spends 20 + n every third day."""
    return [
        {"account_id": name, "authorised_at": START + timedelta(day), "amount": f"{share * (20 + int(name[1:])):.2f}"}
        for name in names
        for day in days
    ]


def changes(names, effective_on=SINCE + timedelta(1), **columns):
    return [{"account_id": name, "effective_on": effective_on, **columns} for name in names]


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("trial"))
    bank.deliver("authorisations/1.csv", purchases(CUSTOMERS, range(2, 90, 3)))
    terms = [{"account_id": name, "customer_id": customer} for name, customer in CUSTOMERS.items()]
    bank.deliver("accounts/1.csv", [row | {"credit_limit": 10_000, "effective_on": START.date()} for row in terms])
    bank.refresh(shard_accounts=50, **TRIAL)
    return bank


@pytest.fixture
def bank(begun, tmp_path):
    return begun.copy_to(tmp_path / "copy")


def test_arms_follow_the_documented_hash_and_the_holdout_keeps_its_limits_and_adds_no_gain(begun):
    rows = begun.query("from recommendations")
    assert dict(rows.select("account_id", "arm").rows()) == {name: expected_arm(name) for name in CUSTOMERS}
    outcomes = rows.select("arm", "action", "reason_code", "recommended_limit", "proposed_limit").unique().sort("arm")
    assert outcomes.rows() == [
        ("holdout", "keep", "holdout", 10_000, 5000),
        ("treated", "decrease", "low_balance", 5000, 5000),
    ]
    assert rows.filter(arm="holdout")["reason"].str.starts_with("Left alone: it is in the holdout").all()
    [(released, gained)] = begun.query("select exposure_released, profit_gained from portfolio_totals").rows()
    assert (released, gained) == (5000 * len(TREATED), pytest.approx(3.5 * len(TREATED), abs=0.01))


def test_a_budget_saves_nothing_on_the_holdout_and_a_change_to_it_would_block(bank, monkeypatch):
    assert (
        f"need {10_000 * len(HELD_OUT) + 5000 * len(TREATED):,}" in bank.refresh(exposure_budget=500_000, **TRIAL).err
    )
    monkeypatch.setattr(optimise, "spare_controls", lambda proposed, rules, terms: proposed)
    assert "held-out accounts are changed" in bank.refresh(expect=1, **TRIAL).err


def test_planted_effects_are_measured_exactly(bank):
    """For 90 days the treated spend a tenth less, on half the limit. Two are declined once."""
    later = range(92, 180, 3)
    declines = [row | {"response_code": "51"} for row in purchases(TREATED[:2], [100], share=100)]
    bank.deliver("authorisations/2.csv", purchases(TREATED, later, 0.9) + purchases(HELD_OUT, later) + declines)
    bank.deliver("accounts/2.csv", changes(TREATED, credit_limit=5000))
    outcome = bank.run("evaluate", "--since", SINCE, shard_accounts=50, **TRIAL)
    rows = {row["outcome"]: row for row in bank.query("from experiment").to_dicts()}
    assert [rows["spend"][name] for name in ("effect", "low", "high")] == pytest.approx([-0.1] * 3)
    assert rows["closures"]["low"] < rows["closures"]["effect"] == 0 < rows["closures"]["high"]
    assert rows["declines"]["effect"] == pytest.approx(2 / 3 / len(TREATED), rel=0.2)
    assert rows["profit"]["effect"] == pytest.approx(3.5 - 0.0054 * 69.5, abs=0.03)
    assert f"{len(TREATED)} of the {len(TREATED)} cuts were applied" in outcome.out
    assert "spend_response = 0.200 and closure_response = 0.000" in outcome.out and "Warning" not in outcome.out
    assert run("report", "--to", bank.root / "report.html", "--home", bank.home).code == 0
    assert "spend_response = 0.200" in (bank.root / "report.html").read_text()


def test_a_spoilt_trial_says_so_and_spend_lost_to_closures_is_not_counted_twice(bank):
    leaving, later = TREATED[::8], range(92, 180, 3)
    staying = [name for name in CUSTOMERS if name not in leaving]
    bank.deliver("authorisations/2.csv", purchases(staying, later) + purchases(leaving, later[:10]))
    closings = changes(leaving, SINCE + timedelta(30), status="Closed")
    bank.deliver("accounts/2.csv", changes(TREATED[:30] + HELD_OUT[:3], credit_limit=5000) + closings)
    bank.refresh(**TRIAL | {"holdout_seed": 8})
    outcome = bank.run("evaluate", "--since", SINCE, **TRIAL)
    for words in ("3 of its", "have another arm", "Only 30 of"):
        assert words in outcome.out
    rows = {row["outcome"]: row for row in bank.query("from experiment").to_dicts()}
    assert rows["closures"]["effect"] == pytest.approx(len(leaving) / len(TREATED), abs=0.02)
    assert rows["spend"]["effect"] < -0.05 and abs(rows["spend"]["implied_response"]) < 0.05


def test_a_trial_with_more_noise_than_effect_says_what_size_would_do(bank):
    shares = {name: 0.5 + (int(name[1:]) * 7 % 11) / 10 for name in CUSTOMERS}
    later = [row for name, share in shares.items() for row in purchases([name], range(92, 180, 3), share)]
    bank.deliver("authorisations/2.csv", later)
    bank.deliver("accounts/2.csv", changes(TREATED, credit_limit=5000))
    assert "too small to tell" in bank.run("evaluate", "--since", SINCE, **TRIAL).out
    # Spend varies by a third, so 3% takes 2 * 2 * (2.8 / 3 / 0.03)² = 3,900 accounts.
    assert 2000 < bank.query("select accounts_needed from experiment where outcome = 'spend'").item() < 8000


def test_a_trial_that_cannot_be_read_is_explained(bank):
    assert "nothing has happened since" in bank.run("evaluate", "--since", SINCE, expect=1).err
    assert "The first date with one is 2024-03-30" in bank.run("evaluate", "--since", "2024-03-01", expect=1).err


def test_the_manuals_loop_finds_a_planted_loss_and_limits_chosen_with_it_earn_more(tmp_path):
    issuer, since = ["--accounts", 4000, "--months", 18], "2024-12-31"
    rates = {"funding_rate": 0.0002, "min_gain": 0}  # a change costs nothing in the profit below
    before = Bank(tmp_path / "before")
    assert run("generate", before.extracts, *issuer).code == 0

    def live_through(name, **settings):
        before.refresh("--as-of", since, **settings)
        after = tmp_path / name
        responses = ["--spend-response", 0.25, "--closure-response", 0.03]
        assert run("generate", after, *issuer, "--apply", before.home, *responses).code == 0
        return after

    after = live_through("trial", holdout_share=0.5)
    trial = shutil.copytree(before.home, tmp_path / "trial-warehouse", symlinks=True)
    outcome = run("evaluate", after, "--since", since, "--home", trial)  # under Prefect
    assert outcome.code == 0 and "Warning" not in outcome.out, outcome.err
    assert not pl.read_parquet(trial / "results/published_dates.parquet")["is_stale"].any()
    found = {row["outcome"]: row for row in pl.read_parquet(trial / "results/experiment.parquet").to_dicts()}
    truth = pl.read_csv(after / "truth/accounts.csv").filter(pl.col("spend_lost") > 0)
    usual = truth["rate"] * truth["mean"]
    planted = (truth["spend_lost"] * usual).sum() / usual.sum()
    assert planted == pytest.approx(0.1, abs=0.01)
    assert found["spend"]["effect"] == pytest.approx(-planted, abs=0.035)
    assert found["spend"]["high"] - found["spend"]["low"] < 0.07

    def profit(extracts):
        """Over the six months, from the files alone."""
        postings = pl.read_csv(extracts / "postings/2025-*.csv", infer_schema=False).filter(kind="purchase")
        limits = pl.read_csv(extracts / "accounts/accounts.csv").group_by("account_id").agg(pl.min("credit_limit"))
        return 0.0054 * postings["amount"].cast(pl.Float64).sum() - 6 * 0.0002 * limits["credit_limit"].sum()

    estimated = {
        "spend_response": found["spend"]["implied_response"],
        "closure_response": max(found["closures"]["implied_response"], 0),
    }
    informed, naive = profit(live_through("informed", **rates, **estimated)), profit(live_through("naive", **rates))
    assert informed > naive
