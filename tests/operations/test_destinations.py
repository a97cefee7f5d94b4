"""publish_to, against a real PostgreSQL and an S3 endpoint on loopback."""

import io
import json
import pickle
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import closing, suppress

import fsspec
import polars as pl
import psycopg
import pytest
from destinations import KINDS, Destination, assert_mirrored, later_days
from polars.testing import assert_frame_equal
from processes import wait_for
from servers import PASSWORD, pgbouncer
from support import join_months, run

from cardlimits.config.loading import load_settings
from cardlimits.config.settings import Settings
from cardlimits.errors import InputError, masked
from cardlimits.synthetic.issuer import generate


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://me:p%40ss%2Fword@db/limits?sslmode=require", "postgresql://me@db/limits?sslmode=require"),
        ("postgresql://me:p@ss/word@db/limits?sslmode=require", "postgresql://me@db/limits?sslmode=require"),
        ("postgresql://me@db/limits?password=p@ss/word&sslmode=require", "postgresql://me@db/limits?sslmode=require"),
        ("postgresql://me@db/limits?sslpassword=p@ss/word", "postgresql://me@db/limits"),
        (
            "postgresql://db:5432/limits?user=svc@project.iam&password=p@ss/word",
            "postgresql://db:5432/limits?user=svc@project.iam",
        ),
        ("postgresql://db:5432?user=svc@project.iam&password=p@ss/word", "postgresql://db:5432/?user=svc@project.iam"),
    ],
)
def test_settings_keep_a_password_out_of_every_dump_and_copy(url, shown):
    settings = Settings(publish_to=url)
    assert settings.publish_to == masked(shown) == shown
    connection = psycopg.conninfo.conninfo_to_dict(settings.publish_to.with_secrets)
    assert connection["host"] == "db" and "p@ss/word" in connection.values()
    for copy in (repr(settings), settings.model_dump_json(), str(pickle.dumps(settings))):
        assert "ss/word" not in copy and "ss%2F" not in copy


@pytest.mark.parametrize(
    "assignment",
    [
        "publish_to=s3://key:hunter2@b",
        "publish_to=host=db password=hunter2",
        "postgresql://a:hunter2@b",
        "publish_to=postgresql://b/c?pasword=hunter2",
    ],
)
def test_a_destination_that_is_refused_is_not_repeated_with_its_secret(assignment):
    with pytest.raises(InputError) as refusal:
        load_settings(None, [assignment])
    assert "hunter2" not in str(refusal.value)


@pytest.fixture
def database(pg, request):
    name = request.node.name[-40:].lower()
    pg.ask("postgres", f"create database {name}")
    return name


@pytest.mark.slow
def test_from_s3_to_postgres_only_changes_are_sent_and_grants_and_views_survive(bank, s3, pg, database):
    def command(*arguments):
        outcome = run(
            arguments[0],
            url,
            *arguments[1:],
            "--home",
            bank.home,
            "--direct",
            "--set",
            f"publish_to={pg.url(database)}",
        )
        assert outcome.code == 0, outcome.err
        assert_mirrored(bank, pg, database)
        return outcome

    def versions():
        return dict(pg.ask(database, "select as_of::text, max(xmin::text) from cardlimits.recommendations group by 1"))

    generate(bank.extracts, accounts=60, months=5, seed=4)
    join_months(bank.extracts, before="2024-05")
    bank.deliver(
        "accounts/odd.csv", [{"account_id": 'a "b", c\n\\.\né', "credit_limit": 10, "effective_on": "2024-01-01"}]
    )
    url = s3.upload(bank.extracts, "whole-way")
    command("backfill", "--from", "2024-03-31", "--to", "2024-04-30")
    pg.ask(database, "create role reader; grant select on all tables in schema cardlimits to reader")
    pg.ask(database, "create view mine as select account_id from cardlimits.latest_recommendations")
    before = versions()
    command("backtest", "--from", "2024-03-31", "--to", "2024-03-31")
    command("refresh")
    command("backfill", "--from", "2024-04-30", "--to", "2024-04-30", "--restate")
    after = versions()
    assert len(after) == 3 and [after[day] == before[day] for day in sorted(before)] == [True, False]
    assert "Sent" not in command("refresh").err and versions() == after

    pg.ask(database, "drop table cardlimits.frontier; delete from cardlimits._sent where name = '_declaration'")
    command("refresh")
    assert pg.ask(database, "select count(*) from mine") == [(61,)]
    facts = """
        select
            has_table_privilege('reader', 'cardlimits.limit_changes', 'select'),
            format_type(atttypid, atttypmod),
            col_description(attrelid, attnum),
            (select pg_get_constraintdef(oid) from pg_constraint where conrelid = attrelid and contype = 'p')
        from pg_attribute where attrelid = 'cardlimits.recommendations'::regclass and attname = 'recommended_limit'"""
    meaning = "The limit with every guardrail applied."
    assert pg.ask(database, facts) == [(True, "numeric(18,2)", meaning, "PRIMARY KEY (as_of, account_id)")]
    assert not [path for path in bank.home.rglob("*.*") if path.is_file() and b"ss%2Fword" in path.read_bytes()]


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["run", "database"])
def test_a_reader_never_sees_half_a_date_and_a_kill_midway_loses_nothing(one_date, tmp_path, pg, request, victim):
    bank, database = one_date.copy_to(tmp_path / "bank"), f"killing_the_{victim}"
    pg.ask("postgres", f"create database {database}")
    settings = {"model": "paper", "publish_to": pg.url(database)}
    bank.refresh(**settings)
    seen, done = set(), threading.Event()
    counts = (
        "select (select count(*) from cardlimits.recommendations), (select count(*) from cardlimits.published_dates)"
    )

    def read():
        while not done.wait(0.1):
            # Signing in costs far more than asking, so it does that again only once the server has gone down.
            with suppress(psycopg.OperationalError), psycopg.connect(pg.url(database), autocommit=True) as connection:
                while not done.wait(0.005):
                    seen.update(connection.execute(counts).fetchall())

    reader = threading.Thread(target=read)
    reader.start()
    request.addfinalizer(lambda: (done.set(), reader.join()))
    later_days(bank, 1)
    # The run has sent the date's recommendations, and waits here for a later table.
    with closing(psycopg.connect(pg.url(database), autocommit=True)) as blocker:
        blocker.execute("begin; lock table cardlimits.published_dates in share mode")
        command = [sys.executable, "-m", "cardlimits", *bank.command("refresh", "--direct", **settings)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as refresh:
            wait_for(lambda: pg.ask(database, "select 1 from pg_locks where not granted"), pg.folder / "log")
            if victim == "run":
                refresh.send_signal(signal.SIGKILL)
            else:
                pg.crash()
            output = refresh.communicate()[0]
    assert bank.query("select count(*) from published_dates").item() == 2
    if victim == "database":
        assert refresh.returncode == 1 and "next run sends them" in output and "Traceback" not in output
        assert "could not be written" in bank.refresh(expect=1, **settings).err
        assert bank.export("runs")["status"].to_list() == ["published", "unchanged", "failed", "failed"]
        assert "ss%2Fword" not in output + str(bank.export("runs").rows()) and PASSWORD not in output
        pg.start()
    assert pg.ask(database, counts) == [(3, 1)]
    assert "Nothing new" in bank.refresh(**settings).out
    assert_mirrored(bank, pg, database)
    wait_for(lambda: (6, 2) in seen, pg.folder / "log")
    assert seen == {(3, 1), (6, 2)}


@pytest.mark.slow
@pytest.mark.parametrize("store", ["file", "s3"])
def test_a_bucket_gets_each_date_once_and_a_manifest_of_exactly_its_files(one_date, tmp_path, store, request):
    bank = one_date.copy_to(tmp_path / "bank")
    url = f"file://{bank.root}/out"
    if store == "s3":
        request.getfixturevalue("s3").client.create_bucket(Bucket="out")
        url = "s3://out/limits"
    files, root = fsspec.url_to_fs(url, use_listings_cache=False, skip_instance_cache=True)

    def refresh(**more):
        outcome = bank.refresh(model="paper", publish_to=url, **more)
        listed = json.loads(files.cat_file(f"{root}/manifest.json"))["files"]
        found = files.find(root, detail=True)
        assert {f"{root}/{each['path']}" for each in listed} == {path for path in found if path.endswith(".parquet")}
        for name in {each["table"] for each in listed}:
            parts = [
                pl.read_parquet(io.BytesIO(files.cat_file(f"{root}/{each['path']}")))
                for each in listed
                if each["table"] == name
            ]
            assert_frame_equal(pl.concat(parts), bank.query(f"from {name}"), check_row_order=False)
        return outcome, {path: str(details) for path, details in found.items() if "/recommendations/" in path}

    _, first = refresh()
    later_days(bank, 1)
    _, second = refresh()
    assert len(second) == 2 and first.items() < second.items()


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_another_warehouse_or_an_old_backup_is_refused_until_the_destination_is_emptied(
    one_date, tmp_path, request, kind
):
    destination = Destination(kind, request, tmp_path)
    settings = {"model": "paper", "publish_to": destination.url}
    live, backup, other = (one_date.copy_to(tmp_path / name) for name in ("live", "backup", "other"))
    assert run("forget", "S0", "--home", live.home, "--set", f"publish_to={destination.url}").code == 0
    shutil.rmtree(other.home)
    for intruder in (backup, other):
        message = intruder.refresh(expect=1, **settings).err
        assert "Nothing was sent" in message and "ss%2Fword" not in message
        assert destination.rows() == {("2024-07-18", "S1"), ("2024-07-18", "S2")}
    destination.empty_as_the_message_says(message)
    other.refresh(**settings)
    assert len(destination.rows()) == 3 and "Nothing was sent" in live.refresh(expect=1, **settings).err


@pytest.mark.slow
def test_the_demos_warehouse_is_never_sent(one_date, tmp_path):
    bank = one_date.copy_to(tmp_path / "demo")
    demo = bank.extracts.rename(bank.home / "demo-extracts")
    sets = ["--set", "model=paper", "--set", f"publish_to=file://{tmp_path}/out"]
    assert "never sent" in run("refresh", demo, "--home", bank.home, "--direct", *sets).err
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_sending_works_through_pgbouncer_to_a_database_that_replicates_all_tables(one_date, tmp_path, pg):
    bank = one_date.copy_to(tmp_path / "bank")
    pg.ask("postgres", "create database pooled")
    pg.ask("pooled", "create publication everything for all tables")
    with pgbouncer(pg, "pooled") as url:
        bank.refresh(model="paper", publish_to=url)
        for account in ("S0", "S1"):
            outcome = run("forget", account, "--home", bank.home, "--set", f"publish_to={url}")
            assert outcome.code == 0, outcome.err
    assert_mirrored(bank, pg, "pooled")
    statistics = "select distinct n_distinct from pg_stats where attname = 'account_id'"
    assert pg.ask("pooled", statistics) == [(-1,)]
    pg.ask("pooled", "alter table cardlimits.runs add check (run_id < 0) not valid")
    refusal = run("forget", "S2", "--home", bank.home, "--set", f"publish_to={pg.url('pooled')}").err
    assert "PostgreSQL's own answer" in refusal and "password" not in refusal
