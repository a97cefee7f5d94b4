"""A change of policy or rates redoes only the choice of limits, and gives what a run from nothing gives."""

import shutil
from datetime import date

import pytest
from readers import Loaded
from support import assert_same, run

from cardlimits.config.settings import Settings
from cardlimits.model.forecast import calibration
from cardlimits.tasks import fit, plan, prepare
from cardlimits.tasks.prepare import match_here
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.sql_files import relation_of

POLICY = {"interchange_rate": 0.01, "funding_rate": 0.002, "min_limit": 1500, "max_limit": 4000, "undo_cut_days": 0}
POLICY |= {"holdout_share": 0.3, "decline_aversion": 1}


@pytest.fixture
def copy(issuer, tmp_path):
    return issuer.copy_to(tmp_path / "copy")


@pytest.fixture
def work(monkeypatch):
    """The costly steps that have run."""
    done, write, learn = set(), Database.write, calibration.learn

    def noted(db, name, *more, **parameters):
        done.update({relation_of(name)} & {"settled", "purchases", "measured_accounts", "fits"})
        write(db, name, *more, **parameters)

    monkeypatch.setattr(Database, "write", noted)
    monkeypatch.setattr(calibration, "learn", lambda *given: done.add("learn") or learn(*given))
    return done


@pytest.mark.slow
def test_a_change_of_policy_measures_and_fits_nothing(issuer, copy, work):
    copy.refresh(**POLICY)
    assert work == set()
    changed = copy.results()
    assert not changed["recommendations"].equals(issuer.results()["recommendations"])
    shutil.rmtree(copy.home)
    copy.refresh(**POLICY)
    assert work == {"settled", "purchases", "measured_accounts", "fits", "learn"}
    assert_same(changed, copy.results())


@pytest.mark.slow
def test_nothing_is_reused_that_is_missing_or_that_counted_a_forgotten_account(copy, work):
    next(copy.home.glob("snapshots/purchases-*")).unlink()
    copy.refresh(decline_aversion=1)
    assert work == {"purchases"}
    before = copy.results()["match_summary"]
    assert run("forget", "A000001", "--home", copy.home).code == 0
    assert not list(copy.home.glob("snapshots/*"))
    copy.refresh(decline_aversion=1)
    assert not copy.results()["match_summary"].equals(before)


def test_the_name_changes_with_the_rows_the_date_and_each_setting_that_measures_them(bank, monkeypatch):
    def name(as_of=date(2025, 3, 2), **settings):
        job = Job(Home(bank.home), Settings(**settings))
        with job.writing("test"):
            snapshot = plan.take_snapshot(job, 9, as_of)
            match_here(snapshot)
            prepare.prepare_shard(snapshot, 0)
            return snapshot.part("measured_accounts", 0).name.rpartition("-")[2]

    bank.deliver("accounts/1.csv", [{"account_id": "A", "status": "x"}, {"account_id": "B", "status": "open"}])
    for day in (1, 2):
        bank.deliver(f"postings/{day}.csv", [{"account_id": "A", "posted_on": f"2025-03-0{day}", "amount": 1.5}])
    Loaded(bank.extracts, bank.home).prepared("accounts")
    # Only the names matter here, so each new file is a copy of the first of its relation.
    made = {path.name.partition("-")[0]: path.read_bytes() for path in bank.home.glob("[ms]*/*.parquet")}
    monkeypatch.setattr(Database, "write", lambda db, _, to, **more: to.write_bytes(made[to.name.partition("-")[0]]))
    others = {"statement_days": 28, "payment_lag_days": 3, "lookback_days": 100, "min_purchases": 9, "merge_minutes": 0}
    others |= {"categories": "fuel", "full_snapshots": True, "timezone": "Asia/Tokyo", "shard_accounts": 1}
    others |= {"closed_statuses": "x", "hold_statuses": "x", "open_statuses": "x", "response_codes": {"pin": "51"}}
    names = [name(), name(date(2025, 3, 1)), *(name(**{setting: value}) for setting, value in others.items())]
    assert name(**POLICY) == names[0]
    assert run("withdraw", "postings/1.csv", "--home", bank.home).code == 0
    assert len({*names, name()}) == len(names) + 1


@pytest.mark.slow
@pytest.mark.parametrize("likely_enough", [10, 60])
def test_preparing_only_the_lowest_keys_gives_the_same_sample(copy, monkeypatch, likely_enough):
    job, day = Job(Home(copy.home), Settings(shard_accounts=150)), date(2024, 7, 31)
    monkeypatch.setattr(fit, "CALIBRATION_ACCOUNTS", 30)
    monkeypatch.setattr(fit, "LIKELY_ENOUGH", likely_enough)
    with job.home.writing("test"):
        snapshot = plan.take_snapshot(job, 9, day)
        match_here(snapshot)
        for shard in snapshot.shards:
            prepare.prepare_shard(snapshot, shard)
        whole, part = fit._sample(snapshot), fit._earlier_sample(snapshot, day)
    assert len(whole.rows) == 30 and part.rows["account_id"].equals(whole.rows["account_id"])
    assert (part.purchases.amount == whole.purchases.amount).all() and (part.days == whole.days).all()
