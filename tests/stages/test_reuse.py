"""A change of policy or rates redoes only the choice of limits, and gives what a run from nothing gives."""

import shutil
from datetime import date

import pytest
from support import Bank, assert_same, run

from cardlimits.config.settings import Settings
from cardlimits.model.forecast import calibration
from cardlimits.tasks import fit, plan, prepare
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job

POLICY = {"interchange_rate": 0.01, "funding_rate": 0.002, "min_limit": 1500, "max_limit": 4000, "undo_cut_days": 0}
POLICY |= {"holdout_share": 0.3, "decline_aversion": 1}


@pytest.fixture
def copy(issuer, tmp_path):
    return Bank(shutil.copytree(issuer.root, tmp_path / "copy", symlinks=True))


@pytest.fixture
def work(monkeypatch):
    """The costly steps that have run."""
    done = set()
    for module, name in [(prepare, "_measure"), (fit, "_fits"), (calibration, "learn")]:
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, real=real, name=name: done.add(name) or real(*given))
    return done


@pytest.mark.slow
def test_a_change_of_policy_measures_and_fits_nothing(issuer, copy, work):
    copy.refresh(**POLICY)
    assert work == set()
    changed = copy.results()
    assert not changed["recommendations"].equals(issuer.results()["recommendations"])
    shutil.rmtree(copy.home)
    copy.refresh(**POLICY)
    assert work == {"_measure", "_fits", "learn"}
    assert_same(changed, copy.results())


@pytest.mark.slow
def test_nothing_is_reused_that_is_missing_or_that_counted_a_forgotten_account(copy, work):
    next(copy.home.glob("snapshots/*/purchases-0.parquet")).unlink()
    copy.refresh(decline_aversion=1)
    assert work == {"_measure"}
    before = copy.results()["match_summary"]
    assert run("forget", "A000001", "--home", copy.home).code == 0
    assert not list(copy.home.glob("snapshots/*/*.stamp.json"))
    copy.refresh(decline_aversion=1)
    assert not copy.results()["match_summary"].equals(before)


def test_the_key_changes_with_the_rows_the_date_and_each_setting_that_measures_them(copy):
    def key(as_of=date(2024, 8, 31), **settings):
        job = Job(Home(copy.home), Settings(**settings))
        return prepare.measured_from(plan.take_snapshot(job, 9, as_of))

    others = {"statement_days": 28, "payment_lag_days": 3, "lookback_days": 100, "min_purchases": 5, "merge_minutes": 0}
    others |= {"categories": "fuel", "full_snapshots": True, "timezone": "Asia/Tokyo", "shard_accounts": 100}
    others |= {"closed_statuses": "x", "hold_statuses": "x", "open_statuses": "x", "response_codes": {"pin": "51"}}
    keys = [key(), key(date(2024, 8, 30)), *(key(**{name: value}) for name, value in others.items())]
    assert key(**POLICY) == key()
    assert run("withdraw", "postings/2024-03.csv", "--home", copy.home).code == 0
    assert len({*keys, key()}) == len(keys) + 1


@pytest.mark.slow
@pytest.mark.parametrize("likely_enough", [10, 60])
def test_preparing_only_the_lowest_keys_gives_the_same_sample(copy, monkeypatch, likely_enough):
    job, day = Job(Home(copy.home), Settings(shard_accounts=150)), date(2024, 7, 31)
    monkeypatch.setattr(fit, "CALIBRATION_ACCOUNTS", 30)
    monkeypatch.setattr(fit, "LIKELY_ENOUGH", likely_enough)
    with job.home.writing("test"):
        snapshot = plan.take_snapshot(job, 9, day)
        for stage in (fit.match_shard, fit.prepare_shard):
            for shard in snapshot.shards:
                stage(snapshot, shard)
        whole, part = fit._sample(snapshot), fit._earlier_sample(snapshot, day)
    assert len(whole.rows) == 30 and part.rows["account_id"].equals(whole.rows["account_id"])
    assert (part.purchases.amount == whole.purchases.amount).all() and (part.days == whole.days).all()
