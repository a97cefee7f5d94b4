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
from readers import Loaded
from support import run, shoppers

from cardlimits import flows
from cardlimits.config.settings import Settings
from cardlimits.ingest import listing

ROW = "A,2025-03-12,1.00\n"
HEADER = "account_id,posted_on,amount\n"


def refresh(url, bank):
    return run("refresh", url, "--home", bank.home, "--direct", "--set", "model=paper")


def test_a_file_url_is_its_folder_and_misses_no_correction_of_the_same_size_and_time(bank):
    for amount in ("1.00", "2.00"):
        bank.deliver("Postings/year=2025/1.csv", HEADER + ROW.replace("1.00", amount))
        found = Loaded(f"file://{bank.extracts}", bank.home, settle_seconds=0)
    assert (found.loads["file"].to_list(), found.net) == (["postings/year=2025/1.csv"], 2)


@pytest.mark.slow
def test_odd_keys_are_read_and_an_archive_is_not_fetched_for_each_member(bank, s3):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for number in range(20):
            packed.writestr(f"{number}.csv", HEADER + ROW.replace("A", f"Z{number}"))
    names = ["a::b.csv", "card-token=1/c.csv", "d//e.csv"]
    objects = {name: HEADER + ROW.replace("A", name[0]) for name in names}
    s3.client.create_bucket(Bucket="odd")
    for name, content in (objects | {"d_$folder$": "", "all.zip": archive.getvalue()}).items():
        s3.client.put_object(Bucket="odd", Key=f"extracts/postings/{name}", Body=content)
    found = Loaded("s3://odd/extracts", bank.home)
    assert found.net == 23 and {f"postings/{name}" for name in names} < set(found.loads["file"])
    assert s3.log.read_text().count("GET /odd/extracts/postings/all.zip") <= 3  # twice to list it


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("nowhere://a/b", "not a URL that fsspec knows"),
        ("s3://key:hunter2@a/b", "holds a secret"),
        ("sftp://127.0.0.1:1/a", "would trust whichever server"),
    ],
)
def test_a_url_that_cannot_be_used_is_refused_before_anything_is_made(bank, url, words):
    outcome = refresh(url, bank)
    assert outcome.code == 1 and words in outcome.err and "hunter2" not in outcome.err and not bank.home.exists()


@pytest.mark.slow
def test_a_file_that_grows_waits_even_if_its_writer_cannot_be_seen(bank, monkeypatch):
    """As when the writer is another user, or on another machine."""
    monkeypatch.setattr("cardlimits.ingest.deliveries.open_for_writing", lambda files: set())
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
        assert listing.open_for_writing(listing.list_files(bank.extracts, {}).files) == {"postings/written.csv"}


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
    assert "Nothing new" in flows.refresh.fn(Path(url), bank.home, Settings(model="paper"))  # a Path drops a slash
