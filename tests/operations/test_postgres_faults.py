"""A PostgreSQL that is set up in ways that stop the copy, or that users have changed."""

import socket

import pytest
from support import shoppers

from cardlimits.destinations import postgres

pytestmark = pytest.mark.slow


@pytest.fixture
def bank(one_date, tmp_path):
    return one_date.copy_to(tmp_path / "copy")


def test_a_views_options_survive_and_a_truncated_table_is_filled_again(bank, pg):
    pg.ask("postgres", "create database altered")
    sent = {"model": "paper", "publish_to": pg.url("altered")}
    bank.refresh(**sent)
    pg.ask("altered", "alter view cardlimits.latest_recommendations set (security_invoker = true)")
    pg.ask("altered", "truncate cardlimits.recommendations; delete from cardlimits._sent where name = '_declaration'")
    bank.refresh(**sent)
    options = "select reloptions from pg_class where relname = 'latest_recommendations'"
    assert pg.ask("altered", options) == [(["security_invoker=true"],)]
    assert pg.ask("altered", "select count(*) from cardlimits.recommendations") == [(3,)]


@pytest.mark.parametrize("setting", ["statement_timeout", "idle_in_transaction_session_timeout", "encoding"])
def test_a_fault_that_will_recur_says_so_with_its_remedy(bank, pg, setting):
    name, is_latin = setting[:9].strip("_"), setting == "encoding"
    pg.ask("postgres", f"create database {name}" + " encoding LATIN1 locale 'C' template template0" * is_latin)
    if is_latin:
        bank.deliver("accounts/1.csv", [{"account_id": shoppers(1)[0]["account_id"], "product": "金"}])
    else:
        pg.ask("postgres", f"alter database {name} set {setting} = 1")
    message = bank.refresh(expect=1, model="paper", publish_to=pg.url(name)).err
    assert setting in message and "Every run will fail" in message and "next run" not in message


def test_a_urls_own_timeout_is_obeyed(bank, monkeypatch):
    timeouts = []
    monkeypatch.setattr(postgres.psycopg, "connect", connecting(timeouts, postgres.psycopg.connect))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgresql://bank@127.0.0.1:{silent.getsockname()[1]}/x?connect_timeout=2"
        assert "the next run sends them" in bank.refresh(expect=1, model="paper", publish_to=url).err
    assert timeouts == [None]


def connecting(timeouts, real):
    def connect(url, **options):
        timeouts.append(options.get("connect_timeout"))
        return real(url, **options)

    return connect
