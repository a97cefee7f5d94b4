"""Folders of files that change between runs, through the stages up to prepare."""

import io
import zipfile

import pytest
from readers import Loaded
from support import run

from cardlimits.config import feeds


def load(bank, **settings):
    return Loaded(bank.extracts, bank.home, settle_seconds=0, **settings)


def attempt(day, amount, code, **more):
    return {"account_id": "A", "authorised_at": f"2025-03-{day} 12:00", "amount": amount, "response_code": code, **more}


def test_kept_matches_are_not_used_when_a_release_changes_a_response_code(bank, monkeypatch):
    bank.deliver("authorisations/1.csv", [attempt(12, 7.5, "00"), attempt(13, 100, "05")])
    assert load(bank).spend() == {"A": 7.5}
    monkeypatch.setitem(feeds.RESPONSE_CODES, "other_decline", "61")
    monkeypatch.setitem(feeds.RESPONSE_CODES, "over_limit", "51 05")
    assert load(bank).spend() == {"A": 107.5}


@pytest.mark.parametrize(("code", "is_found"), [("00", True), ("116", False), ("D7", False), ("05", False)])
def test_only_approved_amounts_can_look_like_cents(bank, code, is_found):
    bank.deliver("authorisations/1.csv", [attempt(12, 9000, code, credit_limit=500), attempt(13, 10, "00")])
    assert bool(load(bank, response_codes={"over_limit": ["D7"]}).findings) == is_found


def test_of_undated_lists_the_tenth_is_later_than_the_ninth(bank):
    bank.deliver("authorisations/1.csv", [attempt(12, 7.5, "00")])
    for number in (10, 9):
        bank.deliver(f"accounts/list_{number}.csv", [{"account_id": "A", "credit_limit": 100 * number}])
        found = load(bank)
    assert found.prepared("accounts")["current_limit"].item() == 1000


@pytest.mark.slow
@pytest.mark.parametrize("first_members", ["b", "ab"])
def test_a_withdrawn_member_of_an_archive_stays_out_when_another_is_added(bank, first_members):
    def deliver(members):
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as packed:
            for name in members:
                amount = {"a": 1, "b": 10, "c": 100}[name]
                packed.writestr(f"{name}.csv", f"account_id,posted_on,amount\n{name},2025-03-12,{amount}\n")
        bank.deliver("postings/all.zip", archive.getvalue())
        return load(bank)

    assert run("withdraw", deliver(first_members).loads["file"][-1], "--home", bank.home).code == 0
    assert deliver("abc").net == 101
