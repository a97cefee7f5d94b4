"""Overlapping, repeated, corrected and unfinished files."""

import sys
import threading

import pytest

from cardlimits.warehouse.home import Home


def posting(day, amount, **more):
    return {"account_id": "A", "posted_on": f"2025-03-{day}", "amount": amount, **more}


def counts(bank):
    loads = bank.export("loads")
    assert loads["rows_read"].equals(
        loads["rows_loaded"] + loads["rows_duplicate"] + loads["rows_rejected"] + loads["rows_filtered"]
    )
    return {
        file.removeprefix("postings/"): (loaded, duplicate)
        for file, loaded, duplicate in loads.select("file", "rows_loaded", "rows_duplicate").rows()
    }


def spend(bank):
    return {when.day: float(amount) for _, when, amount in bank.export("purchases").rows()}


def test_each_purchase_counts_once_and_twins_stay_two(bank):
    twins = [posting(13, 4), posting(13, 4)]
    with_ids = [posting(15, 50, posting_id="X"), posting(15, 1.5, posting_id="X"), posting(15, 50, posting_id="X")]
    bank.deliver("postings/1.csv", [posting(12, 7), *twins])
    bank.deliver("postings/2.csv", [*twins, posting(13, 4), posting(14, 9)])
    bank.deliver("postings/3-copy-of-1.csv", [posting(12, 7), *twins])
    bank.deliver("postings/4.csv", with_ids)
    bank.refresh()
    assert counts(bank) == {"1.csv": (3, 0), "2.csv": (2, 2), "3-copy-of-1.csv": (0, 3), "4.csv": (2, 1)}
    assert spend(bank) == {12: 7, 13: 12, 14: 9, 15: 51.5}
    assert bank.query("select sum(net_amount)::double from loads").item() == 79.5


@pytest.mark.slow
def test_loading_again_changes_nothing_even_after_files_are_touched_or_archived(bank):
    bank.deliver("postings/1.csv", [posting(12, 7)])
    archived = bank.deliver("postings/2.csv", [posting(13, 8)])
    bank.refresh()
    published = (bank.home / "results.duckdb").read_bytes()
    bank.deliver("postings/1.csv", [posting(12, 7)])
    archived.unlink()
    assert "Nothing new" in bank.refresh().out
    assert (bank.home / "results.duckdb").read_bytes() == published
    assert spend(bank) == {12: 7, 13: 8}


@pytest.mark.slow
def test_a_corrected_file_replaces_the_old_and_revives_what_only_duplicated_it(bank):
    bank.deliver("postings/1.csv", [posting(12, 700), posting(13, 4)])
    bank.deliver("postings/2.csv", [posting(13, 4), posting(14, 9)])
    bank.refresh()
    bank.deliver("postings/1.csv", [posting(12, 7)])
    bank.refresh()
    assert counts(bank) == {"1.csv": (1, 0), "2.csv": (2, 0)}
    assert spend(bank) == {12: 7, 13: 4, 14: 9}


@pytest.mark.slow
def test_a_changed_reading_setting_reads_the_files_again(bank):
    bank.deliver("postings/1.csv", "account_id,posted_on,amount\nA,03/04/2025,1.00\n")
    bank.refresh(date_order="dmy")
    bank.refresh("--as-of", "2025-03-04", date_order="mdy")
    assert str(bank.export("loads")["last_day"][0]) == "2025-03-04"


@pytest.mark.slow
def test_rejected_rows_warn_and_can_be_exported(bank):
    bank.deliver("postings/1.csv", [*(posting(12, amount) for amount in range(1, 40)), posting(13, "ten")])
    assert "postings/1.csv: line 41" in bank.refresh().err
    assert bank.export("rejected_rows").select("file", "line").rows() == [("postings/1.csv", 41)]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who is writing a file")
def test_a_file_still_being_written_waits_for_the_next_run(bank):
    bank.deliver("postings/1.csv", [posting(12, 7)])
    bank.deliver("postings/3.csv.part", "account_id,pos")
    with bank.deliver("postings/2.csv", [posting(13, 8)]).open("a") as stream:
        assert "postings/2.csv is still being written" in bank.refresh().err
        assert list(counts(bank)) == ["1.csv"]
        stream.write("A,2025-03-14,9\r\n")
    bank.refresh()
    assert spend(bank) == {12: 7, 13: 8, 14: 9}


@pytest.mark.slow
def test_a_pending_row_that_later_posts_counts_once(bank):
    def row(posted, amount, name):
        return {
            "account_id": "A",
            "transacted_on": "2025-03-12",
            "posted_on": posted,
            "amount": amount,
            "posting_id": name,
        }

    bank.deliver("postings/1.csv", [row("", 80, "P1"), row("", 5, "")])
    bank.deliver("postings/2.csv", [row("2025-03-14", 80, "P1"), row("2025-03-14", 5, ""), row("2025-03-14", 1, "P2")])
    bank.refresh()
    assert spend(bank) == {12: 86}


@pytest.mark.slow
def test_an_id_that_comes_again_with_another_amount_warns(bank):
    bank.deliver("postings/1.csv", [posting(12, 800, posting_id="P1")])
    bank.deliver("postings/2.csv", [posting(12, 80, posting_id="P1")])
    assert "postings/2.csv: line 2: 1 row(s) have the id of a different row" in bank.refresh().err


def local_cluster(processes=False):
    from distributed import LocalCluster

    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=1, processes=processes, **loopback)


LOSING = {}  # a task is pickled with the functions that it calls, so this one may hold no cluster itself


def lose_the_worker(landed):
    LOSING["cluster"].scale(0)
    LOSING["lost"].wait(60)


@pytest.mark.slow
def test_a_cluster_that_loses_its_last_worker_fails_the_run_and_frees_the_warehouse(bank, monkeypatch):
    monkeypatch.setattr("cardlimits.orchestration.fan_out.WORKER_SECONDS", 1)
    bank.deliver("postings/1.csv", [posting(12, 7)])
    with local_cluster() as cluster:
        LOSING.update(cluster=cluster, lost=(lost := threading.Event()))
        monkeypatch.setattr("cardlimits.tasks.ingest.is_in_reach", lose_the_worker)
        try:
            assert "No Dask workers answer" in bank.refresh(expect=1, dask_scheduler=cluster.scheduler_address).err
        finally:
            lost.set()
    Home(bank.home).check_free()


@pytest.mark.slow
def test_files_are_read_on_a_cluster_that_can_see_them_and_else_here(bank, monkeypatch):
    with local_cluster() as cluster:
        bank.deliver("postings/1.csv", [posting(12, 7)])
        assert "read here" not in bank.refresh(dask_scheduler=cluster.scheduler_address).err
        monkeypatch.setattr("cardlimits.tasks.ingest.is_in_reach", lambda landed: False)
        bank.deliver("postings/2.csv", [posting(13, 8)])
        assert "read here" in bank.refresh(dask_scheduler=cluster.scheduler_address).err
    assert spend(bank) == {12: 7, 13: 8}


@pytest.mark.slow
def test_a_worker_in_a_process_of_its_own_knows_the_python_steps(bank):
    bank.deliver("postings/1.csv", [posting(12, 7)])
    with local_cluster(processes=True) as cluster:
        bank.refresh(dask_scheduler=cluster.scheduler_address)
    assert spend(bank) == {12: 7}
