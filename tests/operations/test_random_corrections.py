"""Corrections to every column of every feed, with restores and changes of settings, in a seeded random order.

Whatever has been kept along the way, the results must be those of a run from nothing.
"""

import random
import shutil
from datetime import date, timedelta

import pytest
from support import Bank, assert_same

from cardlimits.config.feeds import COLUMNS
from cardlimits.config.settings import Settings
from cardlimits.flows.steps import load_new_files
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.results import input_hashes

pytestmark = pytest.mark.slow

START, DAYS, ACCOUNTS = date(2024, 1, 1), 75, "ABCDEF"
LAST_DAY = START + timedelta(DAYS - 1)
SETTINGS = [
    {"merge_minutes": 800},
    {"statement_days": 28},
    {"lookback_days": 60},
    {"timezone": "Asia/Tokyo"},
    {"hold_statuses": '["watched"]'},
    {"response_codes.approved": '["51"]'},
    {"interchange_rate": 0.02},
    {"shard_accounts": 4},
]
OTHER_VALUES = {
    "kind": "fee",
    "response_code": "51",
    "mcc": 6011,
    "merchant": "ELSEWHERE",
    "status": "watched",
    "days_past_due": 30,
    "opt_out": "yes",
    "line_id": "A",
}


def issuer(draw):
    """The rows of each file. February's transactions have debit and credit in place of amount."""
    files = {f"{feed}/{month}.csv": [] for feed in ("authorisations", "postings") for month in (1, 2, 3)}
    files["accounts/all.csv"] = []
    for account in ACCOUNTS:
        owed = 0
        for day in (START + timedelta(offset) for offset in range(DAYS)):
            amount, key = draw.randrange(500, 9000) / 100, f"{account}{day:%j}"
            same = {"account_id": account, "auth_code": key, "network_id": f"N{key}", "mcc": 5411, "merchant": "SHOP"}
            hold = {"authorised_at": f"{day} 12:00", "auth_id": key, "response_code": "00", "credit_limit": 9000}
            rows = [("authorisations", "purchase", amount, hold), ("postings", "purchase", amount, {"posting_id": key})]
            if day.day == 20:
                rows += [("postings", "payment", -owed, {"posting_id": f"P{key}"})]
                rows += [("authorisations", "reversal", -1.25, hold | {"auth_id": f"R{key}"})]
            owed = round(amount + owed * (day.day != 20), 2)
            for feed, kind, amount, more in rows:
                money = {"debit" if amount > 0 else "credit": abs(amount)} if day.month == 2 else {"amount": amount}
                dates = {"posted_on": day, "transacted_on": day} if feed == "postings" else {}
                files[f"{feed}/{day.month}.csv"].append(same | {"kind": kind} | money | dates | more)
        terms = {"credit_limit": 9000, "statement_day": 5, "status": "open", "days_past_due": 0, "opt_out": "no"}
        terms |= {"balance": owed, "unbilled_amount": 10, "min_limit": 100, "max_limit": 20_000, "product": "plain"}
        terms |= {"decline_aversion": 6, "max_decline_probability": 0.02, "pays_in_full": "yes"}
        terms |= {"line_id": account, "customer_id": account, "interchange_rate": 0.01, "funding_rate": 0.002}
        terms |= dict.fromkeys(["opened_on", "limit_expires_on", "no_change_until"], START)
        terms |= {"effective_on": LAST_DAY, "effective_until": LAST_DAY + timedelta(2)}
        files["accounts/all.csv"].append({"account_id": account} | terms)
    return files


def corrected(column, value, draw):
    if column in OTHER_VALUES:
        return OTHER_VALUES[column]
    if column == "account_id":
        return draw.choice(ACCOUNTS.replace(value, ""))
    if column == "authorised_at":
        return value.replace("12:00", "23:30")
    if isinstance(value, date):
        return value + timedelta(100 if value == START else 2 if column == "posted_on" else -2)
    return f"{value}X" if isinstance(value, str) else round(2 * value, 4)


def test_the_results_are_always_those_of_a_run_from_nothing(bank, tmp_path):
    def digest():
        job = Job(Home(bank.home), Settings(settle_seconds=0, **reading))
        with job.writing("test"):
            load_new_files(job, bank.extracts)
            with job.home.run_state() as state:
                return input_hashes(state.db, [LAST_DAY])

    draw, backup = random.Random(1), tmp_path / "backup"
    files, settings, reading = issuer(draw), {"min_history_days": 30}, {}
    for name, rows in files.items():
        bank.deliver(name, rows)
    bank.refresh("--as-of", LAST_DAY, **settings)
    columns = [(feed, column) for feed in COLUMNS for column in COLUMNS[feed]]
    draw.shuffle(columns)
    changes = draw.sample(SETTINGS, len(SETTINGS))
    for round_number in range(4):
        if round_number % 2 == 0:
            shutil.rmtree(backup, ignore_errors=True)
            shutil.copytree(bank.home, backup, symlinks=True)
        else:  # all that the round before kept stays in the folder, and its load numbers are used again
            for name in ("results", "results.duckdb", "published"):
                shutil.move(bank.home / name, tmp_path / f"{name}-{round_number}")
            shutil.copytree(backup, bank.home, symlinks=True, dirs_exist_ok=True)
        digests = [digest()]
        for feed, column in columns[round_number::4]:
            cells = [(name, row) for name, rows in files.items() for row in rows if name.startswith(feed)]
            fit = [(name, row) for name, row in cells if row.get(column) not in (None, OTHER_VALUES.get(column))]
            name, row = draw.choice([each for each in fit if column != "kind" or each[1]["kind"] == "purchase"])
            row[column] = corrected(column, row[column], draw)
            bank.deliver(name, files[name]).touch()
            digests.append(digest())
            assert digests[-1] != digests[-2], (feed, column)
        settings |= changes.pop() | changes.pop()
        reading = {name: value for name, value in settings.items() if name == "timezone"}
        bank.refresh("--as-of", LAST_DAY, **settings)
        fresh = Bank(tmp_path / f"fresh-{round_number}")
        shutil.copytree(bank.extracts, fresh.extracts)
        fresh.refresh("--as-of", LAST_DAY, **settings)
        assert_same(bank.results(), fresh.results())
