"""Backfill, as-of dates, staleness and shards."""

from datetime import date

import polars as pl
import pytest
from readers import Loaded
from support import Bank, assert_same, join_months, recent_shoppers, run, shoppers

from cardlimits.synthetic.issuer import generate
from cardlimits.tasks.plan import date_range, take_snapshot

DATED = {"authorisations": "authorised_at", "postings": "posted_on", "accounts": "effective_on"}


@pytest.mark.slow
def test_a_backfilled_date_equals_a_refresh_of_extracts_cut_there(tmp_path):
    whole, cut = Bank(tmp_path / "whole"), Bank(tmp_path / "cut")
    generate(whole.extracts, accounts=150, months=7, seed=5)
    join_months(whole.extracts, before="2024-06")
    whole.deliver(
        "accounts/later.csv", [{"account_id": "A000001", "credit_limit": 99000, "effective_on": "2024-06-20"}]
    )
    for feed, column in DATED.items():
        rows = pl.concat(
            [pl.read_csv(path, infer_schema=False) for path in sorted((whole.extracts / feed).iterdir())],
            how="diagonal",
        )
        cut.deliver(f"{feed}/all.csv", rows.filter(pl.col(column) < "2024-06-17").write_csv())
    cut.refresh(shard_accounts=100)
    whole.refresh()
    before = set(whole.home.glob("matched/settled-*"))
    outcome = whole.run("backfill", "--from", "2024-06-16", "--to", "2024-06-16")
    [matched] = set(whole.home.glob("matched/settled-*")) - before
    assert "2024-06-16" in matched.name and "Reading" not in outcome.err
    assert_same(whole.results("as_of = '2024-06-16'"), cut.results())
    assert '"cycles_learnt_from": 0' not in cut.results()["portfolio_summary"]["model_settings"][0]
    assert whole.export("purchases")["purchased_at"].max().date() == date(2024, 7, 31)


@pytest.mark.slow
def test_holes_are_filled_and_a_correction_marks_only_later_dates_stale(bank):
    def backfill(*more):
        return bank.run("backfill", "--from", "2024-04-30", "--to", "2024-06-30", *more, model="paper").out

    def stale():
        return [line[:10] for line in run("status", "--home", bank.home).out.splitlines() if line.endswith("stale")]

    rows = sorted(shoppers(), key=lambda row: row["authorised_at"])
    bank.deliver("authorisations/all.csv", rows)
    bank.refresh("--as-of", "2024-05-31", model="paper")
    assert "Published 2 date(s); 1 were already" in backfill()
    before = bank.results()
    assert "3 of those were made with other settings" in backfill("--set", "min_gain=1")
    next(row for row in rows if row["authorised_at"] > "2024-05-10")["amount"] = "999.00"
    bank.deliver("authorisations/all.csv", rows)
    assert "Published 0 date(s)" in backfill()
    assert stale() == ["2024-05-31", "2024-06-30"]
    assert bank.query("select stale_dates from freshness").item() == 2
    assert_same(bank.results(), before)
    bank.refresh("--as-of", "2024-04-30", model="paper", min_gain=1)
    assert bank.query("select has_other_settings from portfolio_totals order by as_of").rows() == [
        (True,),
        (False,),
        (False,),
    ]
    backfill("--restate")
    assert bank.query("select dates_with_other_settings from freshness").item() == 0
    assert stale() == []
    changed = bank.results()["account_fits"].join(
        before["account_fits"], on=["as_of", "account_id", "mean"], how="anti"
    )
    assert changed["as_of"].to_list() == [date(2024, 5, 31), date(2024, 6, 30)]


def test_dates_outside_the_data_are_refused(bank):
    bank.deliver("authorisations/all.csv", recent_shoppers(2))
    assert "past the end of the data" in bank.refresh("--as-of", "2024-09-01", expect=1).err
    assert "before the start" in bank.run("backfill", "--from", "2023-01-01", "--to", "2024-03-01", expect=1).err
    assert not (bank.home / "results.duckdb").exists()


@pytest.mark.parametrize(
    ("start", "every", "expected"),
    [
        ("2024-01-31", "month", ["01-31", "02-29", "03-31"]),
        ("2024-01-30", "month", ["01-30", "02-29", "03-30"]),
        ("2024-02-29", "month", ["02-29", "03-31"]),
        ("2024-01-31", "30d", ["01-31", "03-01", "03-31"]),
    ],
)
def test_date_ranges(start, every, expected):
    assert [f"{day:%m-%d}" for day in date_range(date.fromisoformat(start), date(2024, 4, 15), every)] == expected


@pytest.mark.slow
def test_a_date_published_from_a_mistyped_row_is_withdrawn_once_that_is_corrected(bank):
    rows = recent_shoppers(2)
    bank.deliver("authorisations/all.csv", [*rows, rows[0] | {"authorised_at": "2024-07-25 10:00:00"}])
    assert "as of 2024-07-25" in bank.refresh(model="paper").out
    bank.deliver("authorisations/all.csv", rows)
    assert "2024-07-25 are withdrawn" in bank.refresh(model="paper").err
    assert bank.query("select distinct as_of < '2024-07-20', segment from latest_recommendations").rows() == [
        (True, "transactor")
    ]


@pytest.mark.parametrize(("accounts", "shard_accounts", "shards"), [(300, 100, 4), (30_000, 5000, 8)])
def test_a_portfolio_is_cut_into_shards_no_larger_than_shard_accounts(bank, accounts, shard_accounts, shards):
    rows = [{"account_id": f"A{number}", "posted_on": "2025-03-01", "amount": 1.5} for number in range(accounts)]
    bank.deliver("postings/1.csv", rows)
    job = Loaded(bank.extracts, bank.home, shard_accounts=shard_accounts).job
    assert len(take_snapshot(job, 1, date(2025, 3, 1)).shards) == shards
