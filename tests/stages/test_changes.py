"""The command `changes`: what goes into a batch, when it refuses, and that its record lasts."""

import stat
from datetime import datetime

import polars as pl
import pytest
from support import Bank, run, shoppers, traces

PAPER = {"model": "paper"}
LIMITS = {f"S{number}": 5000 + 1000 * number for number in range(12)}


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("changes"))
    bank.deliver("authorisations/1.csv", [row | {"credit_limit": ""} for row in shoppers()])
    limits = LIMITS | {"S0": 1400}
    rows = [{"account_id": name, "credit_limit": limit, "effective_on": "2024-01-01"} for name, limit in limits.items()]
    bank.deliver("accounts/1.csv", rows)
    bank.refresh(**PAPER)
    return bank


@pytest.fixture
def bank(refreshed, tmp_path):
    return refreshed.copy_to(tmp_path / "copy")


def test_a_batch_has_the_decreases_their_totals_and_a_record_and_is_not_sent_twice(bank):
    first = bank.changes("first.csv", "--max-changes", 3, "--set", "dask_scheduler=none://is-needed")
    batch = pl.read_csv(bank.root / "first.csv")
    assert batch.columns == bank.query("from sent_changes").columns and set(batch["account_id"]) == {"S9", "S10", "S11"}
    assert "Batch 1: 3 decreases as of 2024-07-18" in first.out and "8 that are beyond --max-changes" in first.out
    assert (
        "current_limit 45,000.00, new_limit 22,500.00" in first.out and "3 of these cuts rest on inferred" in first.out
    )
    assert stat.S_IMODE((bank.root / "first.csv").stat().st_mode) == 0o600

    assert "3 that have a change that is still pending" in bank.changes("second.parquet", "--max-changes", 10**50).out
    second, sent = pl.read_parquet(bank.root / "second.parquet"), bank.query("from sent_changes")
    assert (
        second.equals(sent.filter(batch_id=2).sort("account_id")) and sent["account_id"].n_unique() == len(sent) == 11
    )
    assert bank.query("select distinct state from change_outcomes").item() == "pending"

    third = bank.changes("third.csv")
    assert "Nothing to send" in third.out and "--batch 2" in third.out and not (bank.root / "third.csv").exists()
    assert "Nothing to send" in bank.changes("third.csv", "--restorations").out
    assert "Batch 3: 1 increase as" in bank.changes("third.csv", "--increases").out
    assert bank.changes("again.csv", "--batch", 1).out.splitlines()[1] == first.out.splitlines()[1]
    assert (bank.root / "again.csv").read_bytes() == (bank.root / "first.csv").read_bytes()
    assert "The last is 3" in bank.changes("again.csv", "--batch", 9, expect=1).err


@pytest.mark.slow
def test_a_stale_date_a_failed_run_and_other_settings_are_refused(bank):
    bank.changes("first.csv", "--max-changes", 1)
    bank.deliver("postings/bad.csv", "nothing,useful\n1,2\n")
    bank.refresh(expect=1, **PAPER)
    assert "the last refresh ended as blocked" in bank.changes("next.csv", expect=1).err
    (bank.extracts / "postings/bad.csv").unlink()
    bank.deliver("authorisations/late.csv", [{"account_id": "S1", "authorised_at": "2024-07-01 10:00", "amount": 9}])
    bank.run("backfill", "--from", "2024-07-18", "--to", "2024-07-18", **PAPER)
    assert "files have changed since 2024-07-18 was published" in bank.changes("next.csv", expect=1).err
    bank.deliver("accounts/override.csv", "account_id,no_change_until,effective_on\nS5,2025-01-01,2024-07-20\n")
    bank.refresh(decline_aversion=3, **PAPER)
    assert "decline_aversion was 6.0, and is now 3.0" in bank.changes("next.csv", expect=1).err
    assert not (bank.root / "next.csv").exists() and len(bank.query("from batches")) == 1
    assert "1 that are protected by no_change_until" in bank.changes("next.csv", "--accept-settings").out
    assert "Nothing to send" in bank.changes("next.csv").out
    assert run("status", "--max-age-days", 9999, "--home", bank.home).code == 0


@pytest.mark.parametrize(
    "options", [("--increases", "--restorations"), ("--batch", 1, "--max-changes", 2), ("--max-changes", 0)]
)
def test_options_that_contradict_each_other_are_refused(refreshed, options):
    refreshed.changes("never.csv", *options, expect=2)
    refreshed.changes("never.xlsx", expect=2)
    assert refreshed.query("from batches").is_empty()


def test_a_file_that_cannot_be_written_leaves_a_record_to_write_it_from(bank):
    (bank.root / "taken.csv").mkdir()
    assert "--batch 1" in bank.changes("taken.csv", expect=1).err
    assert "11 decreases" in bank.changes("other.csv", "--batch", 1).out


@pytest.mark.slow
def test_only_forget_changes_the_record_and_recommendations_ignore_it(bank, monkeypatch):
    monkeypatch.setattr("cardlimits.tasks.changes.now", lambda: datetime(2024, 7, 19))
    before = bank.results()["recommendations"]
    bank.changes("first.csv")
    sent = bank.query("from sent_changes order by all")
    bank.run("backfill", "--from", "2024-06-18", "--to", "2024-07-18", "--restate", **PAPER)
    assert bank.results("as_of = '2024-07-18'")["recommendations"].equals(before)
    later = shoppers(days=60, rate=2, start=datetime(2026, 5, 1), seed=1)
    bank.deliver("authorisations/2.csv", [row | {"credit_limit": ""} for row in later])
    bank.refresh(keep_days=30, allow_feed_gaps=True, **PAPER)
    assert bank.query("select count(*) from portfolio_summary").item() == 1
    assert bank.query("from sent_changes order by all").equals(sent)
    assert bank.query("select distinct state from change_outcomes").item() == "lapsed"
    assert run("forget", "S10", "--home", bank.home).code == 0 and traces(bank.home, "S10") == []
    assert bank.query("from sent_changes order by all").equals(sent.filter(pl.col("account_id") != "S10"))
