"""Files that have left the extracts, and folders whose files are not all current."""

import shutil
from pathlib import Path

import pytest
from readers import Loaded

from cardlimits.errors import InputError

CASES = Path(__file__).with_name("cases")


def load(bank, case=None, **settings):
    if case:
        shutil.rmtree(bank.extracts, ignore_errors=True)
        shutil.copytree(CASES / case, bank.extracts)
    return Loaded(bank.extracts, bank.home, settle_seconds=0, **settings)


def day(number, amount):
    return [{"account_id": "A", "posted_on": f"2025-03-{number}", "amount": amount}]


def test_a_rewritten_partition_is_named_and_under_mirror_withdrawn(bank):
    load(bank, "partition-rewritten/step1")
    found = load(bank, "partition-rewritten/step2")
    finding = found.findings["postings.mirror"]
    assert (
        "part-00000-3f1c.snappy.parquet: it has left" in finding.message and finding.remedy == 'mirror = ["postings"]'
    )
    found = load(bank, mirror=["postings"])
    assert (found.net, found.findings) == (65, {})


def test_an_archived_or_renamed_file_is_no_finding(bank):
    for number in (12, 13):
        bank.deliver(f"postings/{number}.csv", day(number, 1) * 9 + day(12, number - 11))  # with a late row
    load(bank)
    (bank.extracts / "postings/12.csv").unlink()
    (bank.extracts / "postings/13.csv").rename(bank.extracts / "postings/thirteen.csv")
    found = load(bank, mirror=["accounts"])
    assert (found.net, found.findings) == (21, {})


def test_mirror_withdraws_nothing_from_an_empty_folder_or_before_the_replacement_is_read(bank, capsys):
    first, second = (bank.deliver(f"postings/{number}.csv", day(number, number)) for number in (12, 13))
    load(bank)
    second.unlink()
    bank.deliver("postings/13b.csv", "not,ours\n1,2\n")
    assert load(bank, mirror=["postings"]).loads.filter(status="loaded")["net_amount"].sum() == 25
    (bank.extracts / "postings/13b.csv").unlink()
    first.unlink()
    assert load(bank, mirror=["postings"]).net == 25 and "postings/ is empty" in capsys.readouterr().err
    bank.deliver(first, day(12, 12))
    assert load(bank, mirror=["postings"]).net == 12
    bank.deliver(second, day(13, 13))
    assert load(bank, mirror=["postings"]).net == 25


def test_a_delta_table_is_refused_by_name(bank):
    with pytest.raises(InputError, match=r"postings/ is a Delta table.*scan_delta"):
        load(bank, "delta-table")


def test_so_is_an_iceberg_table_in_a_folder_of_its_own(bank):
    bank.deliver("postings/cards/data/1.csv", day(12, 1))
    bank.deliver("postings/cards/metadata/00001-5f.metadata.json", "{}")
    with pytest.raises(InputError, match="postings/cards is an Iceberg table"):
        load(bank)


@pytest.mark.parametrize(
    ("folder", "later_days", "is_found"),
    [("", [12, 13, 14], True), ("month=03/", [13, 14], True), ("", [13, 14, 16], False), ("", [12, 13, 14, 15], False)],
)
def test_a_file_written_again_without_some_of_its_rows_is_found_but_a_moving_window_is_not(
    bank, folder, later_days, is_found
):
    old = bank.deliver(f"postings/{folder}a.csv", [row for number in range(12, 16) for row in day(number, number)])
    archived = bank.deliver("postings/archived.csv", day(10, 1))
    load(bank)
    old.unlink()
    archived.unlink()
    bank.deliver(f"postings/{folder}b.csv", [row for number in later_days for row in day(number, number)])
    findings = list(load(bank).findings.values())
    assert len(findings) == is_found
    assert all(f"withdraw postings/{folder}a.csv" in each.message and not each.remedy for each in findings)
