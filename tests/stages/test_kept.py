"""What is kept is reused only for the same contents, whatever has happened to the load numbers."""

import shutil
from dataclasses import replace
from datetime import date

import polars as pl
from readers import Loaded

from cardlimits.config.settings import Settings
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.tasks import fit
from cardlimits.tasks.ingest import find_deliveries, read_files
from cardlimits.tasks.plan import take_snapshot
from cardlimits.warehouse import reuse
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job


def bought(amount):
    return [{"account_id": "A", "authorised_at": "2025-03-02 10:00", "amount": amount}]


def test_a_worker_that_outlives_its_run_cannot_overwrite_the_next_runs_load(bank, tmp_path):
    job, stopped = Job(Home(bank.home), Settings()), tmp_path / "as it was"
    bank.deliver("authorisations/1.csv", bought(600.5))
    shutil.copytree(bank.extracts, stopped)
    with job.writing("a run that is stopped"):
        being_read = find_deliveries(job, stopped)
    bank.deliver("authorisations/1.csv", bought(7.5))
    loaded = Loaded(bank.extracts, bank.home)
    with job.writing("the rest of the next run"):
        [(entry, _)] = read_files(job, being_read, may_be_out_of_reach=False)
    assert entry.load_id == loaded.loads["load_id"].item() and loaded.spend() == {"A": 7.5}


def test_a_backup_that_is_copied_over_the_folder_reuses_no_later_work(bank, tmp_path):
    bank.deliver("authorisations/1.csv", bought(1.5))
    Loaded(bank.extracts, bank.home)
    shutil.copytree(bank.home, tmp_path / "backup")
    bank.deliver("authorisations/2.csv", bought(600))
    assert Loaded(bank.extracts, bank.home).spend() == {"A": 601.5}
    shutil.copytree(tmp_path / "backup", bank.home, dirs_exist_ok=True)
    bank.deliver("authorisations/2.csv", bought(6))
    assert Loaded(bank.extracts, bank.home).spend() == {"A": 7.5}


def test_fits_are_made_again_for_another_forecast_or_other_code_and_for_nothing_else(bank, monkeypatch):
    def is_made(forecast):
        made.clear()
        fit.fit_shard(snapshot, 0, forecast)
        return bool(made)

    bank.deliver("authorisations/1.csv", bought(1.5))
    job, made = Loaded(bank.extracts, bank.home).job, []
    monkeypatch.setattr(fit, "_fits", lambda *given: made.append(given) or pl.DataFrame({"rate": [1]}))
    next_release = shutil.copytree(reuse.files("cardlimits"), bank.root / "cardlimits")
    monkeypatch.setattr(reuse, "files", lambda package: next_release)
    monkeypatch.setattr(reuse, "code_digest", reuse.code_digest.__wrapped__)
    snapshot, forecast = take_snapshot(job, 1, date(2025, 3, 2)), ForecastParameters()
    other = replace(forecast, half_life_days=forecast.half_life_days + 1)
    assert [is_made(each) for each in (forecast, forecast, other, other)] == [True, False, True, False]
    with (next_release / "model/forecast/paper_fit.py").open("a") as text:
        text.write("# changed\n")
    assert is_made(other)
