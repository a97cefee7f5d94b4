"""A load that is stopped keeps the files that it finished, and a long one says how far it has got."""

import pytest
from readers import Loaded

from cardlimits import console
from cardlimits.ingest import deliveries
from cardlimits.tasks import ingest


def bought(day, amount):
    return [{"account_id": "A", "posting_id": day, "posted_on": f"2025-03-0{day}", "amount": amount}]


@pytest.fixture
def files_read(bank, monkeypatch):
    """The files that are read after a run was stopped at the fourth of four."""
    read, stops_at, load_file = [], ["5.csv"], ingest.load_file

    def watched(job, db, delivery, path):
        read.append(path.name)
        if path.name in stops_at:
            raise KeyboardInterrupt
        return load_file(job, db, delivery, path)

    monkeypatch.setattr(ingest, "load_file", watched)
    for day in (2, 3, 4, 5):
        bank.deliver(f"postings/{day}.csv", bought(day, day + 0.5))
    with pytest.raises(KeyboardInterrupt):
        Loaded(bank.extracts, bank.home)
    read.clear()
    stops_at.clear()
    return read


def test_the_next_run_reads_only_the_rest_and_what_is_new_or_changed(bank, files_read, tmp_path, capsys):
    bank.deliver("postings/1.csv", bought(4, 4.5))  # which takes the first number, and repeats a row of a finished file
    bank.deliver("postings/3.csv", bought(3, 30.5))
    resumed = Loaded(bank.extracts, bank.home, memory_limit_mb=900)
    assert files_read == ["1.csv", "3.csv", "5.csv"] and "a stopped run finished 2 more" in capsys.readouterr().err
    whole = Loaded(bank.extracts, tmp_path / "other")
    assert resumed.loads.drop("loaded_at").equals(whole.loads.drop("loaded_at")) and resumed.spend() == {"A": 43}
    assert not list(bank.home.glob("loads/finished-*"))


def test_nothing_is_kept_that_was_read_with_other_settings(bank, files_read):
    Loaded(bank.extracts, bank.home, max_rejected_share=0.5)
    assert len(files_read) == 4


def test_a_long_load_counts_its_files(bank, monkeypatch, capsys):
    monkeypatch.setattr(console, "PROGRESS_SECONDS", -1)
    monkeypatch.setattr(deliveries, "BATCH_FILES", 2)
    for day in (1, 2, 3):
        bank.deliver(f"postings/{day}.csv", bought(day, 1.5))
    Loaded(bank.extracts, bank.home)
    assert "Read 2 of 3 files, and 0 of 0 MB" in capsys.readouterr().err
