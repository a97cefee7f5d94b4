"""What is kept is reused only for the same contents, whatever has happened to the load numbers."""

import shutil
from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from readers import Loaded, read
from support import shoppers

from cardlimits.config.feeds import COLUMNS
from cardlimits.config.settings import Settings
from cardlimits.model.forecast.next_period import ForecastParameters
from cardlimits.tasks import fit
from cardlimits.tasks.ingest import find_deliveries, read_files
from cardlimits.tasks.plan import settings_hash, take_snapshot
from cardlimits.tasks.prepare import match_here, prepare_shard
from cardlimits.warehouse import database, kept, loads
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.results import input_hashes
from cardlimits.warehouse.sql_files import sql_text, step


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


def test_a_worker_that_outlives_its_run_changes_none_of_the_next_runs_work(bank):
    def work(snapshot):
        match_here(snapshot)
        prepare_shard(snapshot, 0)

    def files():
        return {path: (path.stat().st_ino, path.read_bytes()) for path in bank.home.glob("[lms]*/*.parquet")}

    bank.deliver("authorisations/1.csv", bought(600.5))
    job = Loaded(bank.extracts, bank.home).job
    with job.writing("a run that is stopped"):
        stopped = take_snapshot(job, 1, date(2025, 3, 2))
    bank.deliver("authorisations/1.csv", bought(7.5))
    Loaded(bank.extracts, bank.home)
    with job.writing("the next run, with the same number after a restore"):
        current = take_snapshot(job, 1, date(2025, 3, 2))
        work(current)
        before = files()
        stopped.folder.mkdir()  # at worst, it still has somewhere to write
        work(stopped)
        with current.open(0) as db:  # and another one is just finishing the very same file
            db.parquet("measured_accounts", [current.part("measured_accounts", 0)])
            db.write("prepare/accounts/accounts", current.part("accounts", 0), may_replace=False)
        assert before.items() < files().items()
        assert [each.read("purchases", 0)["amount"].item() for each in (current, stopped)] == [7.5, 600.5]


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
    def fitted(forecast, **settings):
        fit.fit_shard(replace(snapshot, settings=Settings(**settings)), 0, forecast)
        return snapshot.part("fits", 0), snapshot.read("fits", 0)["forecast_count"].item()

    bank.deliver("authorisations/1.csv", shoppers(accounts=1, days=60, rate=1))
    loaded, forecast = Loaded(bank.extracts, bank.home), ForecastParameters()
    snapshot = take_snapshot(loaded.job, 1, loaded.last_day)
    match_here(snapshot)
    prepare_shard(snapshot, 0)
    first, other = fitted(forecast), fitted(replace(forecast, half_life_days=10))
    assert first == fitted(forecast, min_gain=5) and first[1] != other[1]
    assert fitted(forecast, merge_minutes=5)[0] != first[0]
    next_release = shutil.copytree(kept.files("cardlimits"), bank.root / "cardlimits")
    monkeypatch.setattr(kept, "files", lambda package: next_release)
    monkeypatch.setattr(kept, "code_digest", kept.code_digest.__wrapped__)
    assert fitted(forecast) == first
    with (next_release / "model/forecast/paper_fit.py").open("a") as text:
        text.write("# changed\n")
    assert fitted(forecast)[0] != first[0]


ROWS = {
    "authorisations": {"authorised_at": "2025-03-02 10:00", "auth_id": "T", "response_code": "00", "credit_limit": 900},
    "postings": {"posted_on": "2025-03-02", "transacted_on": "2025-03-02", "posting_id": "P"},
    "accounts": {"credit_limit": 900, "statement_day": 5, "status": "open", "days_past_due": 0, "opt_out": "no"},
}
for feed in ("authorisations", "postings"):
    ROWS[feed] |= {"amount": 1.5, "kind": "purchase", "auth_code": "7", "network_id": "8", "mcc": 1, "merchant": "M"}
ROWS["accounts"] |= dict.fromkeys(["balance", "unbilled_amount", "min_limit", "max_limit", "line_id", "product"], 10)
ROWS["accounts"] |= dict.fromkeys(["effective_on", "opened_on", "limit_expires_on", "no_change_until"], "2025-03-02")
ROWS["accounts"] |= {
    "interchange_rate": 0.01,
    "funding_rate": 0.01,
    "decline_aversion": 3,
    "max_decline_probability": 0.01,
    "pays_in_full": "no",
    "customer_id": "C",
    "effective_until": "2025-03-02",
}
OTHER = {"2025-03-02": "2025-03-03", "2025-03-02 10:00": "2025-03-02 10:01", "purchase": "fee", "no": "yes", 0.01: 0.02}


def day_checksums(feed, rows):
    text = pl.DataFrame([{name: str(value) for name, value in row.items()} for row in rows]).write_csv()
    result = read(text, feed).result
    assert result.rows_rejected == 0
    return [(day.known_on, day.checksum) for day in result.day_counts]


@pytest.mark.parametrize("feed", ROWS)
def test_a_correction_to_any_column_changes_its_days_checksum(feed):
    """Each is made in a row of a day of its own, so that two files show them all."""
    row = ROWS[feed] | {"account_id": "A"}
    assert row.keys() == COLUMNS[feed].keys() - {"debit", "credit"}
    corrections = [
        {name: OTHER.get(value, f"{value}1" if name != "statement_day" else 6)} for name, value in row.items()
    ]
    corrections += [{"posted_on": ""}] * (feed == "postings")
    months = [f"{2000 + number}-03" for number in range(len(corrections))]

    def on(month, cells):
        return {name: str(value).replace("2025-03", month) for name, value in cells.items()}

    before = day_checksums(feed, [on(month, row) for month in months])
    after = day_checksums(feed, [on(month, row | each) for month, each in zip(months, corrections, strict=True)])
    assert {day.year for day, _ in set(before) ^ set(after)} == {int(month[:4]) for month in months}


def test_only_the_order_of_one_accounts_rows_on_one_day_counts():
    first, second = ({"account_id": "A", "effective_on": "2025-03-02", "product": name} for name in ("gold", "plain"))
    other = first | {"account_id": "B"}
    sums = [
        day_checksums("accounts", rows)
        for rows in ([first, other, second], [other, first, second], [second, first, other])
    ]
    assert sums[0] == sums[1] != sums[2]


def test_the_order_of_two_accounts_files_of_one_day_counts_but_not_their_names(bank):
    def input_hash(**files):
        for name, product in files.items():
            bank.deliver(
                f"accounts/{name}.csv", [{"account_id": "A", "effective_on": "2025-03-02", "product": product}]
            )
        with Loaded(bank.extracts, bank.home).job.writing("test"), Home(bank.home).editing() as state:
            state.loads.enter_checksum_method("renewed")
            return input_hashes(state.db, [date(2025, 3, 2)])

    bank.deliver("postings/1.csv", [{"account_id": "A", "posted_on": "2025-03-02", "amount": 1.5}])
    first = input_hash(list9="gold", list10="plain")
    assert input_hash(list9="plain", list10="gold") != first
    shutil.rmtree(bank.home)
    shutil.rmtree(bank.extracts / "accounts")
    assert input_hash(a="gold", b="plain") == first


@pytest.mark.slow
def test_another_way_of_hashing_makes_no_date_stale_and_hides_no_correction(bank, monkeypatch):
    rows = shoppers(accounts=2, days=40)
    bank.deliver("authorisations/1.csv", rows)
    with monkeypatch.context() as older_library:
        text = sql_text("ingest/load_days").replace("mark >> 16", "mark >> 20")
        older_library.setattr(loads, "sql_text", lambda name: text)
        older_library.setattr(
            database,
            "step",
            lambda name: replace(step(name), text=text) if "load_days" in name else step(name),
        )
        bank.refresh(model="paper")
    bank.deliver("authorisations/1.csv", rows[::-1])
    assert "Nothing new" in bank.refresh(model="paper").out
    bank.deliver("authorisations/1.csv", rows[1:])
    assert "Nothing new" not in bank.refresh(model="paper").out


def test_the_order_of_the_settings_keys_changes_nothing(bank):
    bank.deliver("authorisations/1.csv", [{"card": "A", "at": "2025-03-02 10:00", "amount": 1.5}])
    mapping = [("account_id", "card"), ("authorised_at", "at")]
    one, other = (
        Loaded(bank.extracts, bank.home, columns={"authorisations": dict(each)}) for each in (mapping, mapping[::-1])
    )
    assert other.loads["load_id"].item() == 1 and settings_hash(one.job.settings) == settings_hash(other.job.settings)


def test_a_refresh_notes_how_its_days_were_hashed_so_that_the_next_need_not_read_them(issuer):
    with Home(issuer.home).run_state() as state:
        assert state.loads.checksum_method() == loads.checksum_method()
