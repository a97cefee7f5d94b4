"""Extracts at a URL, and files that are still being written."""

import io
import os
import re
import shutil
import threading
import zipfile
from datetime import datetime
from pathlib import Path

import pytest
from support import Bank, assert_same, run, shoppers

from cardlimits.flows import order
from cardlimits.intake import landing
from cardlimits.settings import Settings

ROW = "A,2025-03-12,1.00\n"
HEADER = "account_id,posted_on,amount\n"


def refresh(url, bank):
    return run("refresh", url, "--home", bank.home, "--direct", "--set", "model=paper")


@pytest.mark.slow
def test_a_url_gives_the_results_of_its_folder(bank, tmp_path):
    bank.deliver("Authorizations/year=2024/1.csv", shoppers(accounts=3))
    bank.refresh(model="paper")
    other = Bank(tmp_path / "other")
    order.refresh(f"file://{bank.extracts}", other.home, Settings(model="paper"))
    assert_same(other.results(), bank.results())
    assert other.export("loads")["file"].to_list() == ["authorisations/year=2024/1.csv"]


@pytest.mark.parametrize(
    ("url", "words"), [("nowhere://a/b", "not a URL that fsspec knows"), ("s3://key:hunter2@a/b", "holds a secret")]
)
def test_a_url_that_cannot_be_used_is_refused_before_anything_is_made(bank, url, words):
    outcome = refresh(url, bank)
    assert outcome.code == 1 and words in outcome.err and "hunter2" not in outcome.err and not bank.home.exists()


@pytest.mark.slow
def test_a_file_that_grows_waits_even_if_its_writer_cannot_be_seen(bank, monkeypatch):
    """As when the writer is another user, or on another machine."""
    monkeypatch.setattr("cardlimits.tasks.deliveries.open_for_writing", lambda files: set())
    bank.deliver("postings/1.csv", HEADER + ROW)
    growing, done = bank.deliver("postings/2.csv", HEADER), threading.Event()

    def write():
        while not done.wait(0.5):
            with growing.open("a") as stream:
                stream.write(ROW)

    os.utime(growing)
    writer = threading.Thread(target=write)
    writer.start()
    try:
        assert "postings/2.csv is still being written" in bank.refresh(settle_seconds=2).err
    finally:
        done.set()
        writer.join()
    assert bank.export("loads")["file"].to_list() == ["postings/1.csv"]


def test_only_a_writer_makes_a_file_busy(bank):
    read, written = (bank.deliver(f"postings/{name}.csv", HEADER) for name in ("read", "written"))
    with read.open(), written.open("a"):
        assert [each.name for each in landing.open_for_writing(landing.list_landed(bank.extracts))] == [
            "postings/written.csv"
        ]


@pytest.mark.slow
def test_only_new_or_changed_objects_are_fetched_and_a_failed_listing_is_an_error(bank, s3):
    def fetched():
        start = len(s3.log.read_text())
        outcome = refresh(url, bank)
        assert outcome.code == 0, outcome.err
        return set(re.findall(r"GET /landing/extracts/(\S+)", s3.log.read_text()[start:]))

    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name in ("S0", "S1"):
            packed.writestr(f"{name}.csv", f"account_id,credit_limit\n{name},100\n")
    bank.deliver("accounts/lists.zip", archive.getvalue())
    bank.deliver("authorisations/1.csv", shoppers(accounts=3))
    bank.deliver("authorisations/_skipped.csv", "")
    url = s3.upload(bank.extracts, "landing")
    s3.client.put_object(Bucket="landing", Key="extracts/authorisations/empty/", Body=b"")
    assert fetched() == {"accounts/lists.zip", "authorisations/1.csv"}
    assert fetched() == set()
    shutil.rmtree(bank.extracts)
    bank.deliver("authorisations/2 [b].csv", shoppers(accounts=3, days=5, start=datetime(2024, 7, 19)))
    s3.upload(bank.extracts, "landing")
    assert len(fetched()) == 1 and len(bank.export("loads")) == 4
    assert not list(bank.home.rglob("fetched-*"))

    for wrong in ("s3://no-such-bucket/extracts", "s3://landing/elsewhere"):
        outcome = refresh(wrong, bank)
        assert outcome.code == 1 and f"{wrong} could not be listed" in outcome.err
    assert bank.export("runs")["status"][-1] == "failed"
    assert "Nothing new" in order.refresh(Path(url), bank.home, Settings(model="paper"))  # a Path drops a slash
