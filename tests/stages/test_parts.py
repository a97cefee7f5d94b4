"""Results are parts that never change, and the files that dashboards read are copies of them."""

from datetime import date, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest
from support import run, shoppers

from cardlimits.config.settings import Settings
from cardlimits.report.status import Status
from cardlimits.report.summaries import local_dates_hint
from cardlimits.warehouse import draft as drafts
from cardlimits.warehouse import tables
from cardlimits.warehouse.checksums import Checksum, due_in_turn
from cardlimits.warehouse.home import Home, now
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.kept import code_digest
from cardlimits.warehouse.results import PublishedDate
from cardlimits.warehouse.runs import Run, recorded

DAYS = [date(2025, 1, day) for day in range(1, 5)]
ROWS = "select $day as as_of, unnest(['A', 'B']) as account_id, $balance as balance"


def publish(bank, *days, balance=1, command="refresh", **settings):
    job = Job(Home(bank.home), Settings(**settings))
    with job.writing("test"), recorded(job.home, command, job.settings) as entered, job.publishing() as draft:
        draft.drop_dates(days)
        for day in days:
            draft.add("recommendations", ROWS, day, day=day, balance=balance)
            draft.add("portfolio_summary", "select $day as as_of", day=day)
            draft.add("published_dates", "select $day as as_of", day=day)
        entered.status = "published"
    return job


def parts(bank, table="recommendations"):
    return {path.name: path.stat().st_ino for path in bank.home.glob(f"published/parts/{table}-*")}


def local_days(bank):
    """The days in both copies, which must agree."""
    rows = bank.query("from recommendations")
    assert pl.read_parquet(bank.home / "results/recommendations.parquet").equals(rows)
    assert pl.read_parquet(bank.home / "results/latest_recommendations.parquet")["as_of"].max() == rows["as_of"].max()
    return sorted(day.day for day in rows["as_of"].unique())


def test_a_date_adds_its_own_part_and_a_superseded_one_goes_with_the_version_that_named_it(bank):
    publish(bank, *DAYS[:2])
    first = parts(bank)
    publish(bank, DAYS[2])
    assert first.items() < parts(bank).items() and len(parts(bank)) == 3
    publish(bank, DAYS[0], balance=2)
    assert len(parts(bank)) == 4
    copy = (bank.home / "results/recommendations.parquet").stat().st_ino
    publish(bank)
    assert len(parts(bank)) == 3 and (bank.home / "results/recommendations.parquet").stat().st_ino == copy
    assert bank.query("select sum(balance) from recommendations").item() == 8 and local_days(bank) == [1, 2, 3]


def test_local_dates_bounds_the_copies_alone_and_lasts_until_a_refresh_goes_without_it(bank):
    publish(bank, *DAYS[:3], local_dates=2)
    assert local_days(bank) == [2, 3]
    publish(bank, DAYS[3], DAYS[0], local_dates=2)
    publish(bank, command="changes")
    assert local_days(bank) == [3, 4] and len(bank.query("from portfolio_summary")) == 4
    assert len(bank.export("recommendations")) == len(bank.export("account_history")) == 8
    publish(bank)
    assert local_days(bank) == [1, 2, 3, 4]


def test_new_code_declares_the_copies_tables_afresh(bank, monkeypatch):
    publish(bank, DAYS[0])
    manifest = bank.home / "results/parts.json"
    manifest.write_text(manifest.read_text().replace(code_digest(), "an earlier release's"))
    wider = tables.Table("", tables.PUBLISHED["frontier"].declaration + "added integer New.")
    monkeypatch.setitem(tables.PUBLISHED, "frontier", wider)
    publish(bank, DAYS[1])
    assert "added" in bank.query("from frontier").columns and local_days(bank) == [1, 2]


def test_rows_join_a_small_part_but_leave_a_large_one_alone_and_deleting_touches_only_their_own(bank, monkeypatch):
    monkeypatch.setattr(drafts, "SMALL_PART", 3)
    job = publish(bank, DAYS[0])
    with job.writing("test"), job.publishing() as draft:
        for batch in (1, 2, 3):
            draft.add("sent_changes", "select $batch as batch_id, unnest(['A', 'B']) as account_id", batch=batch)
        first, last = (part for part in draft.db.parts if part.table == "sent_changes")
        draft.delete("sent_changes", "batch_id = 3 and account_id = 'A' or notice = 'none has one'")
        kept, shortened = (part for part in draft.db.parts if part.table == "sent_changes")
    assert (first.rows, last.rows, shortened.rows) == (4, 2, 1) and kept == first
    assert len(bank.query("from sent_changes")) == 5 and len(parts(bank, "sent_changes")) == 2


@pytest.mark.parametrize(
    ("dates", "publishing", "whole", "settings", "is_suggested"),
    [
        (15, 30, 100, {}, True),
        (15, 20, 100, {}, False),
        (14, 30, 100, {}, False),
        (15, 1, 2, {}, False),
        (15, 30, 100, {"local_dates": 15}, False),
    ],
)
def test_the_summary_suggests_local_dates_once_copying_takes_much_of_a_run(
    bank, dates, publishing, whole, settings, is_suggested
):
    job = Job(Home(bank.home), Settings(**settings))
    with job.writing("test"), job.publishing() as draft:
        draft.add("published_dates", "select date '2025-01-01' + range::int as as_of from range($dates)", dates=dates)
    timed = Run(
        1, "refresh", job.settings, started_at=now() - timedelta(seconds=whole), timings={"publish": publishing}
    )
    assert ("Set local_dates = 7" in local_dates_hint(job, timed)) == is_suggested


@pytest.mark.parametrize(("megabytes", "turns"), [(1, 1), (10, 4), (10_000, 30)])
def test_every_file_is_read_through_in_its_turn(megabytes, turns):
    checksums = {Path(str(name)): Checksum("", megabytes * 10**6, 0, 7 * name) for name in range(100)}
    due = [due_in_turn(checksums, run_id) for run_id in range(5, 5 + turns)]
    assert sum(map(len, due)) == len(set().union(*due)) == 100 and all(due)


@pytest.mark.slow
def test_under_local_dates_commands_and_the_destination_have_every_date(bank, tmp_path):
    bank.deliver("authorisations/1.csv", shoppers(accounts=3, days=95, rate=1, start=datetime(2024, 4, 1)))
    settings = {"model": "paper", "publish_to": f"file://{tmp_path}/out", "min_history_days": 0}
    bank.run("backfill", "--from", "2024-04-30", "--to", "2024-06-30", local_dates=1, **settings)
    assert local_days(bank) == [30] and len(list(tmp_path.glob("out/recommendations/*/*"))) == 3
    before = parts(bank) | parts(bank, "account_fits")
    assert "Batch 1" in bank.changes("batch.csv").out and parts(bank) | parts(bank, "account_fits") == before
    assert "2024-04-30" in run("explain", "S1", "--home", bank.home).out
    assert "Account S1 as of 2024-04-30" in run("explain", "S1", "--as-of", "2024-04-30", "--home", bank.home).out
    assert run("report", "--as-of", "2024-05-31", "--to", tmp_path / "a.html", "--home", bank.home).code == 0
    whole = bank.copy_to(tmp_path.with_name("whole"))
    assert "Nothing new" in whole.refresh("--as-of", "2024-06-30", model="paper", min_history_days=0).out
    for name in tables.DATED:
        assert bank.export(name).equals(whole.query(f"from {name}")), name


@pytest.mark.parametrize(("stale", "shown"), [(48, 48), (49, 48), (1000, 48)])
def test_status_shows_the_first_and_the_last_of_many_stale_dates(stale, shown):
    dates = [PublishedDate(DAYS[0] + timedelta(day), now(), True, "", "") for day in range(stale)]
    text = Status(DAYS[0], [], dates).as_text()
    rows = [line[:10] for line in text.splitlines() if line.endswith("stale")]
    assert (len(rows), rows[0], rows[-1]) == (shown, str(dates[0].as_of), str(dates[-1].as_of))
    assert (f"{stale - shown} more stale" in text) == (stale > shown)
