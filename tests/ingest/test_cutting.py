"""The same rows give the same result, however they are cut into files and whenever those arrive."""

import random
import tomllib
import zipfile
from datetime import date, datetime, timedelta
from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from readers import Loaded
from support import run, shoppers, write

from cardlimits.warehouse.database import connect

START = date(2025, 3, 1)


def history(payment_sign):
    """Twins, pending rows that post or lapse, refunds, payments and a day of returned ones."""
    draw, rows = random.Random(1), []

    def add(day, account, amount, kind="purchase", posts_after=0, **more):
        posted = "" if posts_after is None else START + timedelta(day + posts_after)
        row = {"account_id": account, "transacted_on": START + timedelta(day), "posted_on": posted}
        rows.append(
            (day + (posts_after or 0), row | {"amount": f"{amount:.2f}", "kind": kind, "merchant": "Shop"} | more)
        )

    for day in range(36):
        for account in "ABCD":
            amount, chance = draw.uniform(5, 60), draw.random()
            if chance < 0.3:
                add(day, account, amount, posts_after=None)
            if chance > 0.05:
                add(day, account, amount * 1.1, posts_after=2)
            if chance > 0.9:
                add(day, account, amount * 1.1, posts_after=2)
            if day % 9 == 8:
                add(day, account, payment_sign * 200, "payment")
            if day == 20:
                add(day, account, -payment_sign * 200, "payment")
    return [(day, row) for day, row in rows if day < 36]


def results(found):
    assert found.findings == {}
    return found.net, found.prepared("purchases"), found.prepared("accounts")


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "payment_sign"), [(1, -1), (2, 1), (3, 1)])
def test_any_cutting_in_any_order_with_overlaps_gives_the_same_results(tmp_path, seed, payment_sign):
    draw, rows = random.Random(seed), history(payment_sign)
    write(tmp_path / "whole/postings/all.csv", [row for _, row in rows])
    net, *expected = results(Loaded(tmp_path / "whole", tmp_path / "one"))
    edges = sorted({0, 20, 21, 36, *draw.sample(range(36), 3)})
    spans = [(first, end + draw.choice([0, 0, 4]) * (first != 20)) for first, end in pairwise(edges)]
    draw.shuffle(spans)
    spans.sort(key=lambda span: span[0] != 20)  # the returned payments come first, and alone
    for number, (first, end) in enumerate(spans):
        part = [row for day, row in rows if first <= day < end]
        write(tmp_path / f"cut/postings/{draw.random()}.csv", draw.sample(part, len(part)))
        if number in (0, 3, len(spans) - 1):
            found = Loaded(tmp_path / "cut", tmp_path / "many")
    found_net, *tables = results(found)
    assert found_net == net and expected[1]["holds"].sum() > 0
    for table, wanted in zip(tables, expected, strict=True):
        assert_frame_equal(table, wanted)


def test_part_files_that_share_every_day_are_compared_only_where_they_share_a_row(bank):
    rows = [row for _, row in history(-1)]
    for account in "ABCD":
        bank.deliver(f"postings/part-{account}.csv", [row for row in rows if row["account_id"] == account])
    bank.deliver("postings/resent.csv", rows[:20])
    assert load(bank).loads["rows_duplicate"].to_list() == [0, 0, 0, 0, 20]
    assert [path.name.partition("-")[0] for path in (bank.home / "loads").glob("*-duplicates-*")] == ["5"]


def posting(day, amount, **more):
    return {"account_id": "A", "posted_on": f"2025-03-{day}", "amount": amount, **more}


def load(bank, **settings):
    return Loaded(bank.extracts, bank.home, **settings)


def test_rows_whose_keys_differ_are_two_but_a_key_that_one_file_lacks_tells_nothing(bank):
    bank.deliver("postings/1.csv", [posting(12, 4.5, network_id="N1"), posting(13, 7.5, network_id="N3")])
    bank.deliver("postings/2.csv", [posting(12, 4.5, network_id="N2")])
    bank.deliver("postings/3.csv", [posting(13, 7.5)])
    assert load(bank).net == 16.5


def test_the_row_delivered_last_replaces_the_others_even_after_the_files_are_read_again(bank):
    bank.deliver("postings/b.csv", [posting(12, 80.5, posting_id="X"), posting(12, 1, posting_id="")])
    load(bank)
    bank.deliver("postings/a.csv", [posting(11, 8.5, posting_id="X"), posting(12, 1, posting_id="")])
    assert load(bank, replace_by_id=["postings"]).net == 9.5
    assert load(bank, replace_by_id=["postings"], date_order="dmy").net == 9.5
    assert list(load(bank).findings) == ["postings.posting_id"]


def test_a_change_feeds_deletion_is_found_until_it_really_replaces_its_row(bank):
    rows = [posting(12, 80.5, posting_id="X", deleted="false"), posting(12, 5, posting_id="Y", deleted="false")]
    bank.deliver("postings/part-9.csv", rows)
    bank.deliver("postings/part-10.csv", [rows[0] | {"deleted": "true"}])
    changes = {"replace_by_id": ["postings"]}
    [finding] = load(bank, **changes).findings.values()
    settled = load(bank, **changes, **tomllib.loads(finding.remedy))
    assert (settled.net, settled.findings) == (5, {})
    assert list(load(bank, **changes, filters={"postings": "deleted = 'false'"}).findings) == ["postings.deletions"]


@pytest.mark.parametrize(
    ("first", "second", "key"),
    [
        ({"currency": "USD"}, {"Currency": "JPY", "amount": 900}, "postings.Currency"),
        ({"currency": "USD"}, {"currency": "840", "amount": 900}, None),
        ({"amount": "£1.50"}, {"amount": "€2.50"}, "postings.amount"),
        ({"transaction_id": "T1"}, {"transaction_id": "T2"}, "postings.transaction_id"),
    ],
)
def test_what_only_two_files_show_is_found(bank, first, second, key):
    bank.deliver("postings/1.csv", [posting(12, 2.8) | first])
    bank.deliver("postings/2.csv", [posting(12, 2.8) | second])
    assert list(load(bank).findings) == ([key] if key else [])


def test_a_pending_row_that_posts_without_its_date_counts_once(bank):
    row = posting(16, 41.1, merchant="Grocer", transacted_on="")
    bank.deliver("postings/1.csv", [row | {"posted_on": "", "transacted_on": "2025-03-14"}, row])
    assert load(bank).spend() == {"A": 41.1}


def test_each_file_of_an_archive_is_a_load_until_the_archive_comes_without_it(bank):
    def deliver(**files):
        path = bank.deliver("postings/march.zip", b"")
        with zipfile.ZipFile(path, "w") as archive:
            for name, amount in files.items():
                archive.writestr(f"{name}.csv", f"account_id,posted_on,amount\nA,2025-03-12,{amount}\n")
        bank.deliver(path, path.read_bytes())
        return load(bank)

    assert deliver(a=1.5, b=2, copy=2).net == 3.5
    assert deliver(a=1.5, c=4).loads["file"].to_list() == ["postings/march.zip/a.csv", "postings/march.zip/c.csv"]


def test_currencies_are_compared_across_files_and_whole_amounts_with_the_limits(bank):
    bank.deliver("postings/1.csv", [posting(12, 45_000, ccy="EUR")])
    bank.deliver("postings/2.csv", [posting(13, 2_000, ccy="EUR")])
    bank.deliver("accounts/1.csv", [{"account_id": "A", "credit_limit": 500_000}])
    assert load(bank).findings == {}
    bank.deliver("postings/2.csv", [posting(13, 2_000, ccy="GBP")])
    bank.deliver("accounts/1.csv", [{"account_id": "A", "credit_limit": 2_000}])
    assert {key: finding.blocks for key, finding in load(bank).findings.items()} == {
        "postings.amount": True,
        "postings.ccy": True,
    }
    signed = {"expressions": {"postings": {"amount": "abs(amount::int)"}}}
    assert load(bank, **tomllib.loads(load(bank, **signed).findings["postings.amount"].remedy)).net == 470


def test_a_feed_that_never_fills_its_posting_date_is_not_all_pending(bank):
    bank.deliver(
        "postings/1.csv", [posting(12, 4.5) | {"posted_on": "", "transacted_on": f"2025-0{n}-12"} for n in "13"]
    )
    assert (load(bank).net, load(bank).spend()) == (9, {"A": 9})


@pytest.mark.slow
def test_account_lists_take_their_dates_from_their_names_and_one_that_leaves_is_left_alone(bank):
    def accounts(as_of=None, **settings):
        rows = load(bank, **settings).prepared("accounts", as_of)
        return rows.select(pl.col("current_limit").cast(int), "limit_since", pl.col("segment") == "closed").rows()

    bank.deliver("authorisations/1.csv", [row | {"credit_limit": ""} for row in shoppers(accounts=2, days=70)])
    bank.deliver("accounts/list_20240301.csv", [{"account_id": "S0", "credit_limit": 900}])
    load(bank)
    bank.deliver("accounts/list_2024-02-01.csv", [{"account_id": name, "credit_limit": 500} for name in ("S0", "S1")])
    assert accounts(date(2024, 1, 15), full_snapshots=True) == [(500, None, False)] * 2
    assert accounts(full_snapshots=True) == [(900, date(2024, 3, 1), False), (500, None, True)]
    assert accounts()[1] == (500, None, False)


@pytest.mark.parametrize("zone", ["America/Havana", "America/Santiago", "Asia/Almaty", "Europe/London"])
def test_a_rows_local_time_falls_on_its_own_date_when_the_clocks_change(bank, zone):
    days = [
        datetime(2024, 3, 1),
        datetime(2024, 3, 10),
        datetime(2024, 4, 7),
        datetime(2024, 9, 8),
        datetime(2024, 11, 3),
    ]
    instants = [day + timedelta(minutes=minutes) for day in days for minutes in range(-720, 720, 15)]
    rows = [{"account_id": "A", "authorised_at": f"{each.isoformat()}Z", "amount": 1} for each in instants]
    bank.deliver("authorisations/1.csv", rows)
    load(bank, timezone=zone)
    with connect() as db:
        db.parquet("stored", [bank.load_file(1)])
        statement = "select count(*) from stored where known_on = local_time(happened_at, $zone)::date"
        assert db.value(statement, zone=zone) == len(rows)


@pytest.mark.slow
def test_a_few_late_rows_wait_with_a_lasting_warning_and_a_withdrawn_file_stays_out(bank):
    bank.deliver("authorisations/1.csv", shoppers())
    bank.deliver("authorisations/typo.csv", shoppers(accounts=1, days=4, start=datetime(2025, 7, 1)))
    assert "as of 2024-07-18" in bank.refresh(model="paper").out
    again = bank.refresh(model="paper")
    assert "Nothing new" in again.out and "authorisations/typo.csv: a few rows are dated 2025-07" in again.err
    assert "Did you mean authorisations/typo.csv?" in run("withdraw", "typo.csv", "--home", bank.home).err
    assert run("withdraw", "authorisations/typo.csv", "--home", bank.home).code == 0
    assert bank.query("select status, rows_loaded from loads order by file").row(1) == ("withdrawn", 0)
    bank.deliver("authorisations/typo.csv", (bank.extracts / "authorisations/typo.csv").read_bytes())
    assert "Warning" not in bank.refresh(model="paper").err
    bank.deliver("authorisations/typo.csv", shoppers(accounts=1, days=4, start=datetime(2024, 7, 1)))
    assert load(bank).loads["status"].to_list() == ["loaded"] * 2


def test_inspect_loads_nothing_and_writes_a_config_with_which_a_refresh_meets_the_same_finding(bank, monkeypatch):
    bank.deliver("postings/1.csv", "Card No,Txn Date,Value,D/C\nK1,2025-03-14,9.50,D\nK1,2025-03-15,2.00,C\n")
    monkeypatch.chdir(bank.root)
    outcome = run("inspect", "extracts", "--to", "bank.toml")
    assert outcome.code == 0 and "Blocks: postings/1.csv: line 3: D/C marks a credit" in outcome.out
    assert sorted(path.name for path in bank.root.iterdir()) == ["bank.toml", "extracts"]
    assert "D/C marks a credit" in bank.refresh("--config", "bank.toml", expect=1).err
    assert "exists already" in run("inspect", "extracts", "--to", "bank.toml").err
    assert "The folder absent does not exist" in run("inspect", "extracts", "--to", "absent/bank.toml").err
