"""The recipe that lands a PostgreSQL table as extracts."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from readers import Loaded

SCRIPT = Path(__file__).parents[2] / "scripts/land_with_dlt.py"
COLUMNS = "posting_id text primary key, account_id numeric, posted_on date, amount numeric(12, 2), updated_at timestamp"


@pytest.mark.slow
def test_new_late_and_corrected_rows_arrive_once_and_old_ones_are_not_fetched_again(bank, pg):
    def land(statement):
        pg.ask("cards", statement)
        url = pg.url("cards").replace("postgresql:", "postgresql+psycopg:")
        environment = os.environ | {"CARDS_DATABASE_URL": url, "HOME": str(bank.root), "DLT_DATA_DIR": str(bank.root)}
        subprocess.run([sys.executable, SCRIPT, bank.root], env=environment, check=True, stderr=subprocess.PIPE)
        found = Loaded(bank.extracts, bank.home, settle_seconds=0, replace_by_id=["postings"])
        assert found.findings == {} and found.net == float(pg.ask("cards", "select sum(amount) from postings")[0][0])
        assert found.prepared("accounts")["account_id"].to_list() == ["7"]
        return found.loads["rows_read"].to_list()

    pg.ask("postgres", "create database cards")
    pg.ask("cards", f"create table postings ({COLUMNS})")
    first = """insert into postings values
        ('a', 7, '2025-03-01', 10.10, '2025-03-01 09:00'), ('b', 7, '2025-03-02', 20.20, '2025-03-02 09:00'),
        ('c', 7, '2025-03-03', 40.40, '2025-03-03 09:00')"""
    assert land(first) == [3]
    later = """update postings set amount = 25.25, updated_at = '2025-03-04 09:00' where posting_id = 'b';
        insert into postings values ('late', 7, '2025-03-03', 1.01, '2025-03-03 08:30')"""
    assert land(later) == [3, 3]
    for time in ("null", "'2099-01-01'"):
        with pytest.raises(subprocess.CalledProcessError) as stopped:
            land(f"update postings set updated_at = {time} where posting_id = 'a'")
        assert b"1 row(s) have an empty or a future updated_at" in stopped.value.stderr
