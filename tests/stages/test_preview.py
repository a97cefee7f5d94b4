"""Seeing a change before it is live: `preview`, and `changes --dry-run`."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import Bank, run, shoppers

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import Home

PAPER = {"model": "paper", "max_cut_share": 0.9}


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("preview"))
    bank.deliver("authorisations/1.csv", shoppers())
    bank.refresh(**PAPER, publish_to=f"file://{bank.root}/out")
    return bank


def command(bank, *words, expect=0, **settings):
    given = PAPER | {"publish_to": f"file://{bank.root}/out"} | settings
    outcome = run(*words, "--home", bank.home, *(f"--set={key}={value}" for key, value in given.items()))
    assert outcome.code == expect, outcome.err
    return outcome


def every_byte(bank):
    files = (path for path in bank.root.rglob("*") if path.is_file() and path.name != "lock.holder")
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


@pytest.mark.parametrize(
    ("change", "made_again"), [({"min_gain": 1.9, "limit_step": 100}, set()), ({"lookback_days": 40}, {"purchases"})]
)
def test_a_preview_equals_a_real_run_reuses_what_it_can_and_changes_nothing(
    refreshed, tmp_path, monkeypatch, change, made_again
):
    before, written, write = every_byte(refreshed), set(), Database.write

    def noted(db, name, *others, **keywords):
        written.add(name.rpartition("/")[2])
        write(db, name, *others, **keywords)

    with monkeypatch.context() as patched:
        patched.setattr(Database, "write", noted)
        shown = command(refreshed, "preview", "--to", tmp_path / "differences.parquet", **change).out
    assert every_byte(refreshed) == before and written & {"settled", "purchases"} == made_again

    real = refreshed.copy_to(tmp_path / "real")
    summary = real.refresh(**PAPER | change).out
    columns = "account_id, action as published_action, recommended_limit as published_limit"
    expected = refreshed.query(f"select {columns} from recommendations").join(
        real.query("select account_id, action, recommended_limit, reason from recommendations"), "account_id"
    )
    expected = expected.filter(pl.col("published_limit") != pl.col("recommended_limit")).sort("account_id")
    assert_frame_equal(pl.read_parquet(tmp_path / "differences.parquet"), expected)
    assert len(expected) > 1 and f"{len(expected)} recommendations would change" in shown
    assert f"Restated 1 date: {len(expected)} recommendations changed" in summary
    released = [each.query("from portfolio_summary")["exposure_released_by_cuts"][0] for each in (refreshed, real)]
    [totals] = (line.split() for line in shown.splitlines() if line.startswith("Exposure that they release"))
    assert totals[-3:-1] == [f"{each:,.0f}" for each in released]


def test_a_preview_needs_no_lock_and_with_the_same_settings_finds_nothing(refreshed):
    with Home(refreshed.home).writing("a refresh"):
        assert "0 recommendations would change" in command(refreshed, "preview").out


@pytest.mark.parametrize(
    "setting",
    [
        {"timezone": "Europe/Paris"},
        {"columns.postings.amount": "X"},
        {"replace_by_id": "postings"},
        {"mirror": "postings"},
    ],
)
def test_a_setting_that_changes_how_files_are_read_is_refused(refreshed, setting):
    assert "cardlimits inspect" in command(refreshed, "preview", expect=1, **setting).err


def test_a_setting_that_a_refresh_took_up_without_reading_a_file_is_accepted(refreshed, tmp_path):
    later = refreshed.copy_to(tmp_path / "later")
    later.refresh(**PAPER, mirror="postings")
    assert "0 recommendations would change" in command(later, "preview", mirror="postings").out


def test_a_dry_run_shows_the_batch_that_is_then_sent_and_records_nothing(refreshed, tmp_path):
    before = every_byte(refreshed)
    shown = command(refreshed, "changes", "--dry-run", "--max-changes", 3, "--to", refreshed.root / "never.csv").out
    assert every_byte(refreshed) == before and "Batch 1 would have 3 decreases" in shown
    assert "--dry-run" in command(refreshed, "changes", expect=2).err
    real = refreshed.copy_to(tmp_path / "real")
    _, *lines = real.changes("batch.csv", "--max-changes", 3).out.splitlines()
    assert lines == shown.splitlines()[-3:] and "beyond --max-changes" in shown
    assert all(f"{each} " in shown for each in pl.read_csv(real.root / "batch.csv")["account_id"])
