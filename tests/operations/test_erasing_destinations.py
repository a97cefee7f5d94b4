"""forget at a destination, against a real PostgreSQL and a folder."""

import re
import shutil

import pytest
from destinations import KINDS, Destination, assert_mirrored, later_days
from servers import PASSWORD
from support import run, shoppers

from cardlimits.warehouse import tables


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_without_publish_to_forget_deletes_at_the_old_destination_and_sends_nothing(
    one_date, tmp_path, request, monkeypatch, kind
):
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    destination, bank = Destination(kind, request, tmp_path), one_date.copy_to(tmp_path / "bank")
    bank.refresh(model="paper", publish_to=destination.url)
    later_days(bank, 1)
    bank.refresh(model="paper")
    if kind == "postgres":
        as_released = "alter table cardlimits.runs drop column warnings cascade"
        destination.pg.ask(destination.database, f"{as_released}; analyze")
    assert run("forget", "S0", "--home", bank.home).code == 0
    assert destination.rows() == {("2024-07-18", "S1"), ("2024-07-18", "S2")}
    if kind == "postgres":
        statistics = "select histogram_bounds::text from pg_stats where attname = 'account_id'"
        assert set(destination.pg.ask(destination.database, statistics)) == {("{S1,S2}",)}


@pytest.mark.slow
@pytest.mark.parametrize("is_reachable", [True, False])
def test_a_destination_that_is_gone_does_not_keep_the_monitor_red_for_good(one_date, tmp_path, pg, is_reachable):
    def forget_and_monitor(*more):
        assert run("forget", "S0", "--home", bank.home, *more).code == 0
        return run("status", "--max-age-days", 99999, "--home", bank.home)

    bank = one_date.copy_to(tmp_path / "bank")
    if is_reachable:
        bank.refresh(model="paper", publish_to=f"file://{tmp_path}/out")
        shutil.rmtree(tmp_path / "out")
    else:
        pg.ask("postgres", "create database retired")
        bank.refresh(model="paper", publish_to=pg.url("retired"))
        pg.ask("postgres", "drop database retired")
    monitor = forget_and_monitor()
    assert monitor.code == (not is_reachable)
    if not is_reachable:
        assert forget_and_monitor(*re.search(r"(--set) (\S+)\.$", monitor.out, re.M).groups()).code == 0


@pytest.mark.slow
def test_an_erasure_stays_owed_to_a_destination_after_another_has_taken_its_place(one_date, tmp_path, pg, monkeypatch):
    def forget_and_monitor(account):
        assert run("forget", account, "--home", bank.home, f"--set=publish_to=file://{tmp_path}/out").code == 0
        return run("status", "--max-age-days", 99999, "--home", bank.home).code

    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    bank = one_date.copy_to(tmp_path / "bank")
    pg.ask("postgres", "create database earlier")
    bank.refresh(model="paper", publish_to=pg.url("earlier"))
    pg.ask("postgres", "alter database earlier allow_connections false")
    assert run("forget", "S0", "--home", bank.home).code == 0
    assert forget_and_monitor("S1") == 1
    pg.ask("postgres", "alter database earlier allow_connections true")
    assert forget_and_monitor("S1") == 0
    assert pg.ask("earlier", "select account_id from cardlimits.recommendations") == [("S2",)]


@pytest.mark.slow
@pytest.mark.parametrize("finished_by", ["refresh", "forget"])
def test_forget_deletes_in_postgres_sends_no_other_rows_and_is_red_until_it_gets_there(
    bank, pg, monkeypatch, finished_by
):
    def stamps():
        """The transaction that wrote each row."""
        rows = {name: pg.ask(database, f"select xmin::text, * from cardlimits.{name}") for name in tables.BY_ACCOUNT}
        return {(name, *row) for name, found in rows.items() for row in found}

    def is_green():
        return run("status", "--max-age-days", 99999, "--home", bank.home).code == 0

    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    database = f"forgetting_by_{finished_by}"
    pg.ask("postgres", f"create database {database}")
    settings = {"model": "paper", "publish_to": pg.url(database)}
    named = ["--set", f"publish_to={pg.url(database)}"]
    bank.deliver("authorisations/0.csv", shoppers(accounts=6))
    bank.deliver("accounts/0.csv", [{"account_id": each, "line_id": "L" + each} for each in ("S0", "S5")])
    bank.run("backfill", "--from", "2024-07-17", "--to", "2024-07-18", "--every", "1d", local_dates=1, **settings)
    bank.changes("batch.csv", *named)
    before = stamps()
    assert {name for name, *_ in before} == set(tables.BY_ACCOUNT) - {"declined_spend"}
    assert run("forget", "S0", "S1", "--home", bank.home, *named).code == 0 and is_green()
    assert stamps() == {row for row in before if not {"LS0", "S1"} & set(row)} != before

    pg.ask("postgres", f"alter database {database} allow_connections false")
    assert run("forget", "S2", "--home", bank.home, *named).code == 1 and not is_green()
    assert run("forget", "S3", "--home", bank.home).code == 0 and not is_green()
    pg.ask("postgres", f"alter database {database} allow_connections true")
    if finished_by == "forget":
        assert run("forget", "S3", "--home", bank.home).code == 0 and is_green()
    bank.run("backfill", "--from", "2024-07-18", "--to", "2024-07-18", **settings)
    assert is_green() and stamps() == {row for row in before if not {"LS0", "S1", "S2", "S3"} & set(row)}
    assert_mirrored(bank, pg, database)
