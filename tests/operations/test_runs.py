"""Each run is recorded as a whole, and the monitor judges the last refresh or backfill."""

import json
from datetime import date

import pytest
from support import Bank, run, shoppers, traces

from cardlimits.tasks import clean_up, erase, optimise

PAPER = {"model": "paper"}

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("first"))
    bank.deliver("authorisations/1.csv", shoppers(accounts=3, days=60, rate=1))
    bank.refresh(**PAPER)
    return bank


@pytest.fixture
def bank(first, tmp_path):
    return first.copy_to(tmp_path / "copy")


def monitor(bank):
    outcome = run("status", "--json", "--max-age-days", 99999, "--home", bank.home)
    facts = json.loads(outcome.out)
    assert outcome.code == (not facts["ok"])
    return facts


def failing(error):
    def fail(*arguments):
        raise error

    return fail


def test_a_backtest_neither_turns_the_monitor_red_nor_green(bank):
    bank.run("backtest", "--from", "2025-01-01", "--to", "2025-01-01", expect=1, **PAPER)
    assert monitor(bank)["ok"]
    empty = bank.deliver("authorisations/2.csv", "")
    bank.refresh(expect=1, **PAPER)
    empty.unlink()
    bank.run("backtest", "--from", "2024-01-30", "--to", "2024-01-30", payment_lag_days=0, min_purchases=5, **PAPER)
    facts = monitor(bank)
    assert "The last refresh ended as blocked" in facts["problems"][0]
    assert "new_loads" in [check["suite"] for check in facts["failed_checks"]]


def test_a_refresh_that_fails_while_cleaning_up_is_recorded_as_failed(bank, monkeypatch):
    (bank.home / "snapshots/litter").mkdir()
    monkeypatch.setattr(clean_up, "remove", failing(OSError("the mount went away")))
    bank.refresh(expect=1, **PAPER)
    assert "ended as failed. the mount went away" in monitor(bank)["problems"][0]


def test_with_no_warehouse_a_monitor_still_gets_json(first, tmp_path):
    facts = monitor(Bank(tmp_path))
    assert "no warehouse" in facts["problems"][0] and facts.keys() == monitor(first).keys()


def test_every_published_run_has_ended_and_is_there_once_even_after_an_interrupted_forget(bank, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(erase, "_recount", failing(KeyboardInterrupt()))
        assert run("forget", "S0", "--home", bank.home).code
    assert run("withdraw", "authorisations/1.csv", "--home", bank.home).code == 0
    assert run("forget", "S0", "--home", bank.home).code == 0
    statuses = bank.query("from runs order by run_id")["status"].to_list()
    assert statuses == ["published", "interrupted", "loaded", "loaded"]


def test_an_interrupted_backfill_has_sent_its_finished_dates_and_says_how_to_resume(bank, monkeypatch):
    real = optimise.fitted_transactors

    def transactors(snapshot, *others):
        if snapshot.as_of == date(2024, 2, 20):
            raise KeyboardInterrupt
        return real(snapshot, *others)

    monkeypatch.setattr(optimise, "fitted_transactors", transactors)
    dates = ["--from", "2024-02-10", "--to", "2024-02-20", "--every", "10d", "--restate"]
    outcome = bank.run("backfill", *dates, expect=130, publish_to=f"file://{bank.root}/out", **PAPER)
    assert "To resume, run the command again, with --from 2024-02-20" in outcome.err
    assert sorted(path.name for path in bank.root.glob("out/recommendations/*")) == ["2024-02-10", "2024-02-29"]
    assert "backfill ended as interrupted" in monitor(bank)["problems"][0]


def test_other_settings_than_the_last_published_runs_are_listed_in_a_warning(bank):
    assert "settings differ" not in bank.refresh(shard_accounts=7, **PAPER).err
    warning = bank.refresh(min_gain=1, **PAPER, **{"kinds.fee": "CHG"}).err
    assert 'kinds was unset, and is now {"fee": ["CHG"]}\n  min_gain was 0.25, and is now 1.0' in warning
    assert "min_gain was" in bank.query("from data_quality")["warnings"].item()


def test_every_warning_of_a_run_is_published_but_not_the_name_of_a_stray_file(bank):
    bank.deliver("letter-to-S1.txt", "Dear customer")
    said = bank.refresh(min_gain=1, **PAPER).err
    published = bank.query("from data_quality")["warnings"].item().split("\n\n")
    assert len(published) == said.count("Warning: ") >= 3 and all(f"Warning: {each}\n" in said for each in published)
    assert "assumed to be transactors" in published[-1] and "letter-to-S1" in said
    assert traces(bank.home, "letter-to-S1") == []
