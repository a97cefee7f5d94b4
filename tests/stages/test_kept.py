"""What is kept is reused only for the same contents, whatever has happened to the load numbers."""

import shutil

from readers import Loaded

from cardlimits.config.settings import Settings
from cardlimits.tasks.ingest import find_deliveries, read_files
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
