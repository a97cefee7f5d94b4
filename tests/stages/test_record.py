"""Defending a change afterwards: what a batch keeps, and what `explain` and a restatement say of it."""

import hashlib
import html
import re
from datetime import datetime

import pytest
from support import Bank, run, shoppers, traces

from cardlimits.errors import masked
from cardlimits.warehouse.batches import as_ranges, from_ranges

PAPER = {"model": "paper"}
ROWS = shoppers(4)


def explain(bank, *words, expect=0):
    outcome = run("explain", *words, "--home", bank.home)
    assert outcome.code == expect, outcome.err
    return outcome.out + outcome.err


@pytest.fixture(scope="module")
def corrected(tmp_path_factory):
    """A batch is sent. Then its file is corrected to show a large purchase by S1, and the date is restated."""
    bank = Bank(tmp_path_factory.mktemp("record"))
    checksum = hashlib.sha256(bank.deliver("authorisations/1.csv", ROWS).read_bytes()).hexdigest()
    bank.deliver("accounts/1.csv", "account_id,line_id\nS2,LINE-SEVEN\nS3,LINE-SEVEN\n")
    bank.refresh(**PAPER)
    live = explain(bank, "S1")
    bank.changes("batch.csv", "--set", "shard_accounts=2")
    original = explain(bank, "S1", "--batch", 1)
    bank.deliver("authorisations/1.csv", [*ROWS, ROWS[0] | {"account_id": "S1", "amount": 3900}])
    return bank, checksum, live, original, bank.refresh(**PAPER)


def test_the_record_is_what_explain_showed_on_the_day_with_its_run_settings_and_files(corrected):
    bank, checksum, live, original, _ = corrected
    decision = live.partition("Purchases in the look-back")[0]
    assert "The nearest limits on offer" in decision and decision in original
    assert checksum in original and "Decided by run 1" in original and '"paper"' in original
    assert "has not been restated" in original and "Missing" not in original
    assert bank.query("select count(scores) from sent_decisions").item() == 3


def test_a_restatement_counts_what_it_changed_and_lists_the_cuts_that_it_no_longer_supports(corrected, tmp_path):
    bank, *_, restated = corrected
    assert "Restated 1 date: 1 recommendation changed" in restated.out
    assert run("report", "--to", tmp_path / "report.html", "--home", bank.home).code == 0
    assert "Restated 1 date: 1 recommendation changed" in (tmp_path / "report.html").read_text()
    assert "export unsupported_cuts" in restated.err and "1 of 3 cut(s)" in restated.err
    assert bank.export("unsupported_cuts").select("account_id", "action").rows() == [("S1", "keep")]


def test_a_batch_that_is_written_again_is_unchanged_but_warns_of_its_unsupported_cuts(corrected, tmp_path):
    bank, *_ = corrected
    again = run("changes", "--batch", 1, "--to", tmp_path / "again.csv", "--home", bank.home)
    assert "3 decreases" in again.out and "no longer supports 1 cut in this batch" in again.err


def test_explain_and_its_pages_give_the_original_and_then_what_has_changed(corrected, tmp_path):
    bank, *_ = corrected
    text = explain(bank, "S1", "--batch", 1, "--to", tmp_path / "change.html")
    for words in ("Lower it to 2,500", "was restated", "is now keep", "no longer supports", "replaced"):
        assert words in text and words in html.unescape((tmp_path / "change.html").read_text())
    assert "no longer supports" not in explain(bank, "S0", "--batch", 1)
    assert "Account LINE-SEVEN in batch 1" in explain(bank, "S3", "--batch", 1)
    plain = explain(bank, "S1", "--to", tmp_path / "account.html")
    assert "pending since" in plain and "pending since" in (tmp_path / "account.html").read_text()


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (("S1", "--batch", 10**30), 1, "The last is 1"),
        (("S9", "--batch", 1), 1, "No batch has"),
        (("S1", "--batch", 1, "--as-of", "2024-07-18"), 2, "not both"),
    ],
)
def test_a_change_that_was_not_sent_is_refused(corrected, words, code, said):
    assert said in explain(corrected[0], *words, expect=code)


@pytest.mark.slow
def test_the_record_outlasts_other_settings_and_keep_days_and_only_forget_removes_it(corrected, tmp_path):
    bank, original = corrected[0].copy_to(tmp_path / "copy"), corrected[3]
    bank.run("backfill", "--from", "2024-07-18", "--to", "2024-07-18", "--restate", **PAPER, peak_headroom=3)
    assert "peak_headroom was 1.25, and is now 3.0" in explain(bank, "S1", "--batch", 1)
    bank.deliver("authorisations/2.csv", shoppers(4, days=60, rate=2, start=datetime(2026, 5, 1), seed=1))
    bank.refresh(**PAPER, peak_headroom=3, keep_days=30, allow_feed_gaps=True)
    later = explain(bank, "S1", "--batch", 1)
    assert later.startswith(original.partition("Changes sent")[0]) and "no longer published" in later
    settings = original[original.index("The settings") : original.index("The files")]
    assert settings in later and corrected[1] in later
    assert run("forget", "S3", "--home", bank.home).code == 0 and traces(bank.home, "LINE-SEVEN") == []


@pytest.mark.parametrize(("numbers", "text"), [([], ""), ([4], "4"), ([1, 2, 3, 5, 7, 8], "1-3,5,7-8")])
def test_loads_are_listed_as_ranges(numbers, text):
    assert (as_ranges(reversed(numbers)), from_ranges(text)) == (text, numbers)


def test_a_checksum_is_not_masked_for_holding_many_digits():
    checksum = "ab4111111111111111" + "c" * 46
    assert masked(f"{checksum} 4111111111111111") == f"{checksum} ****1111"


@pytest.mark.slow
def test_a_change_can_be_traced_after_its_account_joins_a_line(corrected, tmp_path):
    bank = corrected[0].copy_to(tmp_path / "copy")
    bank.deliver("accounts/2.csv", "account_id,line_id\nS0,JOINED\n")
    bank.refresh(**PAPER)
    assert re.search(r"(?m)^ *1 +S0 +2024-07-18", explain(bank, "JOINED"))
    assert "now part of the credit line JOINED.\nIts action" in explain(bank, "S0", "--batch", 1)
