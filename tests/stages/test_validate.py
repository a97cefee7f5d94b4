"""A planted defect trips each suite, and a blocked run leaves the published results alone."""

import json
from datetime import datetime
from types import SimpleNamespace

import polars as pl
import pytest
from support import Bank, postings_of, run, shoppers

from cardlimits.validation import suites
from cardlimits.warehouse.database import connect

LATER = shoppers(days=5, start=datetime(2024, 7, 19))


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("healthy"))
    bank.deliver("authorisations/1.csv", shoppers())
    bank.refresh(model="paper")
    return bank


@pytest.fixture
def bank(healthy, tmp_path):
    return healthy.copy_to(tmp_path / "copy")


def failed(bank, severity):
    return bank.export("checks").filter(outcome="failed", severity=severity)["suite"].to_list()


def assert_blocked(bank, suite, words, *flags):
    before = {path: path.read_bytes() for path in [bank.home / "results.duckdb", *(bank.home / "results").iterdir()]}
    outcome = bank.refresh(*flags, expect=1, model="paper")
    assert words in outcome.err and "Traceback" not in outcome.err
    assert {path: path.read_bytes() for path in before} == before
    assert failed(bank, "block") == [suite]
    assert bank.export("runs")["status"].to_list() == ["published", "blocked"]
    assert words in run("status", "--home", bank.home).out


def test_healthy_extracts_pass_every_check(healthy):
    checks = healthy.query("from checks")
    assert set(checks["outcome"]) == {"passed"} and checks["suite"].n_unique() == 6


@pytest.mark.slow
def test_an_unreadable_file_blocks_until_it_is_mended(bank):
    bank.deliver("authorisations/2.csv", [row | {"amount": "?"} for row in LATER])
    assert_blocked(bank, "new_loads", "authorisations/2.csv: line 2")
    assert len(bank.export("rejected_rows")) == len(LATER)
    bank.deliver("authorisations/2.csv", LATER)
    bank.refresh(model="paper")
    assert bank.query("select status from runs order by run_id")["status"].to_list() == [
        "published",
        "blocked",
        "published",
    ]


@pytest.mark.slow
def test_a_missing_month_blocks_unless_it_is_allowed(bank):
    bank.deliver("authorisations/3.csv", shoppers(days=30, start=datetime(2024, 8, 20)))
    assert_blocked(bank, "feeds", "A feed has stopped or has a gap")
    assert "authorisations has next to no rows" in bank.refresh(allow_feed_gaps=True, model="paper").err


@pytest.mark.slow
def test_a_date_long_after_the_postings_stopped_is_blocked(bank):
    early = [row for row in shoppers() if row["authorised_at"] < "2024-06"]
    bank.deliver("postings/1.csv", postings_of(early))
    assert_blocked(bank, "feeds", "A feed has stopped or has a gap", "--as-of", "2024-07-17")


@pytest.mark.slow
def test_a_stray_posting_before_its_feed_begins_expires_no_holds(bank):
    before = bank.export("purchases")["amount"].sum()
    posted = [row for row in shoppers() if row["authorised_at"] > "2024-06"] + [
        min(shoppers(), key=lambda row: row["authorised_at"])
    ]
    bank.deliver("postings/1.csv", postings_of(posted))
    bank.refresh(model="paper")
    assert bank.export("purchases")["amount"].sum() == before


@pytest.mark.parametrize(
    ("figure", "severity", "words"),
    [("undated_versions", "warn", "Add an effective_on column"), ("negative_feeds", "block", "negative_purchases")],
)
def test_a_figure_of_the_portfolio_trips_its_own_check(figure, severity, words):
    healthy = dict.fromkeys(["id_mismatches", "undated_versions", "negative_feeds", "unknown_codes"], 0)
    healthy |= {"transactors": 5, "match_rate": 1.0, "unknown_code_share": 0.0}
    with connect() as db:
        db.frame("portfolio", pl.DataFrame(healthy | {figure: 1}))
        [check] = [each for each in suites.run_suite(db, "portfolio", run_id=1, as_of=None) if each.message]
    assert check.severity == severity and words in check.message


@pytest.mark.slow
def test_ids_padded_in_one_feed_block(bank):
    bank.deliver("postings/1.csv", [{"account_id": "000S1", "posted_on": "2024-07-01", "amount": 5}])
    assert_blocked(bank, "portfolio", "share no accounts")


def test_an_impossible_purchase_blocks(bank):
    bank.deliver("authorisations/2.csv", [LATER[0] | {"amount": "4111111111.11"}])
    assert_blocked(bank, "purchases", "not between 0.01 and a billion")


@pytest.mark.slow
def test_a_refresh_warns_when_accounts_that_were_cut_are_really_declined(bank):
    limits = {"2024-01-01": 5000, "2024-05-01": 2500}
    bank.deliver(
        "accounts/1.csv",
        [
            {"account_id": f"S{n}", "credit_limit": limits[day], "effective_on": day}
            for n in range(12)
            for day in limits
        ],
    )
    declines = [
        {"account_id": f"S{n}", "authorised_at": f"{day} 12:00", "amount": 5, "response_code": code}
        for n in range(6)
        for day, code in (("2024-04-20", "51"), ("2024-06-01", "55"))
    ]
    bank.deliver("authorisations/2.csv", declines)
    assert "were cut" not in bank.refresh(model="paper").err
    bank.deliver("authorisations/2.csv", [row | {"response_code": "51"} for row in declines])
    assert "over-limit decline in 19.0% of cycles since, against a cap of 2%" in bank.refresh(model="paper").err
    assert "cuts" in failed(bank, "warn")


@pytest.mark.slow
def test_a_refresh_warns_when_earlier_promises_have_not_held(bank):
    spree = [row | {"amount": 4 * float(row["amount"])} for row in shoppers(days=60, start=datetime(2024, 7, 19))]
    bank.deliver("authorisations/2.csv", [row | {"amount": f"{row['amount']:.2f}"} for row in spree])
    assert "published for 2024-07-18 predicted 2.0% and observed 100.0%" in bank.refresh(model="paper").err
    assert failed(bank, "warn") == ["promises"]


def test_a_misspelt_or_crashing_expectation_cannot_pass(tmp_path, monkeypatch):
    def check(kind, column):
        expectation = {"type": kind, "kwargs": {"column": column}, "severity": "warning", "meta": {"failure": ""}}
        (tmp_path / "things.json").write_text(json.dumps({"name": "things", "expectations": [expectation]}))
        with connect() as db:
            db.frame("things", pl.DataFrame({"size": [1]}))
            return suites.run_suite(db, "things", run_id=1, as_of=None)

    monkeypatch.setattr(suites, "files", lambda package: tmp_path)
    [crashed] = check("expect_column_values_to_not_be_null", "absent")
    assert (crashed.severity, crashed.outcome) == ("block", "failed")
    with pytest.raises(Exception, match="not_be_nul not found"):
        check("expect_column_values_to_not_be_nul", "size")


def test_a_check_that_passes_under_mostly_still_counts_its_failing_rows():
    expectation = {"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "size", "mostly": 0.5}}
    suite = SimpleNamespace(file="mine.json", table="recommendations", declared={"expectations": [expectation]})
    with connect() as db:
        db.frame("checked", pl.DataFrame({"size": [1, 2, None]}))
        [check] = suites.run_user_suite(db, suite, run_id=1, as_of=None)
    assert (check.outcome, check.failing_rows) == ("passed", 1)
