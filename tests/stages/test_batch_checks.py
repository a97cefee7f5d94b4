"""A batch against what has become known since its date, and against the changes that are still pending."""

import shutil
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from support import Bank, run, shoppers, traces

from cardlimits.tasks import changes

PAPER = {"model": "paper"}
LATER, FAR = "2024-07-19", "2024-12-01"
HABIT = [row | {"credit_limit": ""} for row in shoppers(accounts=1)]
# What becomes known of each account after the date, and why its change is then left out. Each is cut from 10,000.
ROWS = {
    "lowered": ([{"credit_limit": 500}], "limit"),
    "raised": ([{"credit_limit": 12_000}], "limit"),
    "lowered months ahead": ([{"credit_limit": 500, "effective_on": FAR}], "limit"),
    "lowered and back": ([{"credit_limit": 500}, {"credit_limit": 10_000, "effective_on": FAR}], "limit"),
    "temporary": ([{"credit_limit": 15_000, "limit_expires_on": "2024-08-19"}], "limit"),
    "two limits": ([{"credit_limit": 10_000}, {"credit_limit": 2000}], "limit"),
    "new minimum": ([{"min_limit": 8000}], "limit"),
    "closed": ([{"status": "closed"}], "status"),
    "deceased": ([{"status": "deceased"}], "status"),
    "unknown status": ([{"status": "X7"}], "status"),
    "ended": ([{"credit_limit": 10_000, "effective_until": "2024-07-25"}], "status"),
    "owes more": ([{"balance": 5200}], "balance"),
    "near the new limit": ([{"balance": 4200}], "balance"),
    "instalments": ([{"unbilled_amount": 4900}], "balance"),
    "joined a line": ([{"line_id": "new line"}], "line"),
    "gained a card": ([{"account_id": "add-on", "line_id": "gained a card"}], "line"),
    "protected": ([{"no_change_until": FAR}], "protected"),
    "listed again": ([{"credit_limit": 10_000, "status": "open", "balance": 2500}], None),
    "past due": ([{"days_past_due": 3}], None),
    "ends next century": ([{"credit_limit": 10_000, "effective_until": "2150-01-01"}], None),
}
AUTHORISED = {
    "large hold": ({"amount": 4800}, "balance"),
    "lower limit authorised": ({"credit_limit": 500}, "limit"),
    "small hold": ({"credit_limit": 10_000}, None),
    "declined": ({"amount": 4800, "response_code": "55"}, None),
}
POSTED = {"large posting": ([4800], "balance"), "paid again": ([4800, -4800], "balance"), "small posting": ([20], None)}
CUTS = {name: why for name, (_, why) in (ROWS | AUTHORISED | POSTED).items()}
# These have a limit of 1,400, and are candidates for an increase.
TIGHT = {"tight": {}, "opted out": {"opt_out": "yes"}, "late": {"days_past_due": 3}, "over": {"balance": 1500}}


def opened(name, limit=10_000, **more):
    return {"account_id": name, "effective_on": "2024-01-01", "credit_limit": limit, **more}


def spend(bank, names):
    bank.deliver("authorisations/1.csv", [row | {"account_id": name} for name in names for row in HABIT])


def sent(bank, name):
    return set(pl.read_csv(bank.root / name, infer_schema=False)["account_id"])


@pytest.fixture(scope="module")
def overtaken(tmp_path_factory):
    bank, as_of = Bank(tmp_path_factory.mktemp("overtaken")), max(row["authorised_at"] for row in HABIT)[:10]
    spend(bank, [*CUTS, *TIGHT])
    rows = [*map(opened, CUTS), *(opened(name, 1400) for name in TIGHT)]
    rows += [{"account_id": name, "effective_on": LATER} | row for name in ROWS for row in ROWS[name][0]]
    rows += [{"account_id": name, "effective_on": LATER} | row for name, row in TIGHT.items()]
    bank.deliver("accounts/1.csv", rows)
    bought = {"authorised_at": f"{LATER} 10:00", "amount": 20.5, "response_code": "00"}
    bank.deliver("authorisations/2.csv", [bought | {"account_id": name} | row for name, (row, _) in AUTHORISED.items()])
    postings = [
        {"account_id": name, "posted_on": date(2024, 7, 19 + day), "amount": amount}
        for name, (amounts, _) in POSTED.items()
        for day, amount in enumerate(amounts)
    ]
    bank.deliver("postings/2.csv", postings)
    bank.refresh("--as-of", as_of, **PAPER)
    bank.summary = bank.changes("cuts.csv").out
    return bank


@pytest.mark.parametrize("name", CUTS)
def test_a_cut_is_sent_only_if_the_newest_rows_support_it(overtaken, name):
    recommended = overtaken.query(f"select recommended_limit from recommendations where account_id = '{name}'").item()
    assert recommended == 5000 and (name in sent(overtaken, "cuts.csv")) == (CUTS[name] is None)


def test_the_summary_says_how_many_were_left_out_and_why(overtaken):
    words = {"limit": "another limit", "status": "a status", "balance": "a balance", "line": "another credit line"}
    for why, text in words.items():
        assert f"Left out        {[*CUTS.values()].count(why)} that now have {text}" in overtaken.summary


def test_an_increase_is_checked_too(overtaken, tmp_path):
    bank = overtaken.copy_to(tmp_path / "copy")
    assert "2 that now have a status" in bank.changes("more.csv", "--increases").out
    assert sent(bank, "more.csv") == {"tight"}


LINES = {"R1": "RENAMED", "R2": "RENAMED", "S1": "SPLIT", "S2": "SPLIT", "M1": "", "M2": "", "-FIXED": "", "+MOVED": ""}


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("listed"))
    spend(bank, LINES)
    bank.deliver("accounts/1.csv", [opened(name, line_id=line) for name, line in LINES.items()])
    bank.refresh(**PAPER)
    return bank


@pytest.fixture
def bank(listed, tmp_path):
    return listed.copy_to(tmp_path / "copy")


@pytest.mark.slow
@pytest.mark.parametrize("is_restated", [True, False])
def test_no_renaming_split_merger_or_corrected_limit_lets_a_second_cut_out(bank, is_restated):
    assert "6 decreases" in bank.changes("first.csv").out
    lines = LINES | {"R1": "R", "R2": "R", "S2": "S2", "M1": "M", "M2": "M", "+MOVED": "ELSEWHERE"}
    kept = lines if is_restated else LINES
    rows = [opened(name, 12_000 if name == "-FIXED" else 10_000, line_id=line) for name, line in kept.items()]
    rows += [{"account_id": name, "line_id": line, "effective_on": "2024-07-20"} for name, line in lines.items()]
    bank.deliver("accounts/1.csv", rows)
    bank.deliver("authorisations/2.csv", [HABIT[0] | {"account_id": "R1", "authorised_at": "2024-07-20 10:00"}])
    assert "another value" not in bank.refresh(**PAPER).err
    assert "6 that have a change that is still pending" in bank.changes("second.csv").out
    assert set(bank.query("from change_outcomes")["state"]) == {"pending"} and len(bank.query("from batches")) == 1
    if is_restated:
        assert run("forget", "S2", "--home", bank.home).code == 0
        assert "S2" not in bank.query("from sent_cards")["card_id"] and traces(bank.home, "RENAMED")


@pytest.mark.slow
def test_the_90_days_count_from_when_a_batch_was_written(bank, monkeypatch):
    def days_later(days):
        more = shoppers(accounts=1, days=days, start=datetime(2024, 7, 19), seed=1)
        last = HABIT[0] | {"authorised_at": datetime(2024, 7, 18) + timedelta(days)}
        rows = [row | {"account_id": name, "credit_limit": ""} for name in LINES for row in [*more, last]]
        bank.deliver("authorisations/2.csv", rows)
        bank.refresh(**PAPER)
        return bank.changes("next.csv").out

    monkeypatch.setattr(changes, "now", lambda: datetime(2024, 7, 18) + timedelta(92))
    bank.changes("first.csv")
    assert "6 that have a change that is still pending" in days_later(182)
    assert "Batch 2: 6 decreases" in days_later(183)


def test_a_batch_that_was_never_written_is_finished_first_and_replacing_its_file_is_said(bank):
    (bank.root / "taken.csv").mkdir()
    bank.changes("taken.csv", "--max-changes", 5, expect=1)
    recorded = bank.query("from sent_changes order by account_id")
    assert "Batch 1 of decreases is recorded, but" in run("status", "--max-age-days", 9999, "--home", bank.home).err
    assert "--batch 1" in bank.changes("more.csv", "--increases", expect=1).err

    assert "now finished" in bank.changes("cuts.parquet").out
    assert pl.read_parquet(bank.root / "cuts.parquet").equals(recorded) and len(recorded) == 5
    assert run("status", "--max-age-days", 9999, "--home", bank.home).code == 0
    second = bank.changes("cuts.parquet")
    assert "Batch 2: 1 decrease" in second.out and "cuts.parquet held batch 1" in second.err
    assert "held batch" not in bank.changes("cuts.parquet", "--batch", 2).err


def test_an_id_that_is_altered_for_csv_is_said(bank):
    assert "2 account id(s) start like a formula" in bank.changes("cuts.csv").err and "'-FIXED" in sent(
        bank, "cuts.csv"
    )
    assert bank.changes("cuts.parquet", "--batch", 1).err == ""


@pytest.mark.slow
def test_an_unwritten_batch_loses_the_changes_that_have_gone_wrong_meanwhile(bank):
    (bank.root / "taken.csv").mkdir()
    bank.changes("taken.csv", expect=1)
    news = [opened("M1", 500, effective_on="2024-07-01"), opened("M2", status="closed", effective_on=FAR)]
    bank.deliver("accounts/2.csv", news)
    bank.refresh(**PAPER)
    summary = bank.changes("cuts.csv", "--batch", 1).out
    assert "Batch 1: 4 decreases" in summary and "1 that the latest date no longer" in summary
    for table in ("sent_changes", "sent_cards", "change_outcomes"):
        assert set(bank.query(f"from {table}")["account_id"]) == {"RENAMED", "SPLIT", "-FIXED", "+MOVED"}


@pytest.mark.slow
def test_a_restored_backup_records_nothing_that_its_destination_has_had_already(bank, tmp_path):
    destination, backup = ["--set", f"publish_to=file://{tmp_path}/bucket"], tmp_path / "backup"
    shutil.copytree(bank.home, backup, symlinks=True)
    bank.changes("first.csv", *destination)
    shutil.rmtree(bank.home)
    backup.rename(bank.home)
    assert "whether batch 1 is in" in bank.changes("again.csv", *destination, expect=1).err
    assert bank.query("from batches").is_empty() and not (bank.root / "again.csv").exists()
