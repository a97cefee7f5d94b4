"""forget and keep_days."""

from datetime import date, datetime

import polars as pl
import pytest
from support import Bank, assert_same, join_months, recent_shoppers, run, shoppers, traces

from cardlimits.synthetic.issuer import generate

GONE = "FORGET-ME-4711"


def with_one_more(rows):
    return [*rows, *(row | {"account_id": GONE, "amount": "7.77"} for row in rows if row["account_id"] == "S0")]


@pytest.mark.slow
def test_a_forgotten_account_is_in_no_file_stays_out_and_changes_nothing_else(bank, tmp_path):
    settings = {"model": "paper", "publish_to": f"file://{bank.home}/copy"}
    first, later = recent_shoppers(3), shoppers(accounts=3, days=9, start=datetime(2024, 7, 19))
    bank.deliver("authorisations/1.csv", [*with_one_more(first), first[0] | {"account_id": GONE, "amount": "ten"}])
    own = {"authorised_at": "2024-06-01 10:00:00", "amount": "1.11"}
    bank.deliver(f"authorisations/account_id={GONE}/1.csv", [own] * 30 + [own | {"amount": "Private Lane"}])
    bank.deliver("authorisations/again.csv", with_one_more(first[:50]))
    bank.run("backfill", "--from", "2024-06-18", "--to", "2024-07-18", **settings)
    assert {path.relative_to(bank.home).parts[0] for path in traces(bank.home, GONE)} >= {
        "loads",
        "matched",
        "snapshots",
        "published",
        "copy",
    }

    assert "no such account" in run("forget", GONE.lower(), "--home", bank.home).err
    outcome = run("forget", GONE, "--home", bank.home)
    assert outcome.code == 0 and "Stale: 2 date(s)" in outcome.out and GONE not in outcome.out + outcome.err
    assert (
        traces(bank.home, GONE) == traces(bank.home, "Private Lane") == []
        and len(bank.query("from recommendations")) == 6
    )
    assert run("explain", "S1", "--home", bank.home).code == 0 and run("forget", GONE, "--home", bank.home).code == 0

    bank.deliver("authorisations/2.csv", with_one_more(later))
    bank.deliver(f"authorisations/account_id={GONE}/2.csv", [own])
    bank.refresh(**settings)
    assert traces(bank.home, GONE) == []
    never = Bank(tmp_path / "never")
    never.deliver("authorisations/all.csv", first + later)
    never.refresh(model="paper")
    assert_same(bank.results("as_of > '2024-07-18'"), never.results())
    counts = bank.export("loads").select(pl.col("^rows_.*$")).sum().row(0, named=True)
    assert counts.pop("rows_read") == sum(counts.values()) and counts["rows_loaded"] == len(first + later)
    assert (counts["rows_duplicate"], counts["rows_rejected"]) == (50, 0)


@pytest.mark.slow
def test_forget_takes_several_accounts_and_reaches_a_line_that_only_the_results_remember(bank):
    def listed(**lines):
        rows = [{"account_id": name, "line_id": line, "credit_limit": 5000} for name, line in lines.items()]
        bank.deliver("accounts/all.csv", rows)

    bank.deliver("authorisations/1.csv", recent_shoppers(6))
    listed(S0="LINE-7", S1="LINE-7", S2="", S3="LINE-9")
    bank.refresh("--as-of", "2024-06-30", model="paper")
    listed(S0="LINE-8", S1="LINE-7", S2="LINE-8", S3="LINE-9")
    bank.refresh(model="paper")
    refusal = run("forget", "S0", "nobody", "S4", "--home", bank.home).err
    assert "number 2 of the 3 given, so nothing was erased" in refusal and "nobody" not in refusal
    assert "2 accounts and the rest of their credit lines" in run("forget", "S0", "S4", "--home", bank.home).out
    assert set(bank.query("from recommendations")["account_id"]) == {"LINE-9", "S5"}
    assert traces(bank.home, "LINE-7") == traces(bank.home, "LINE-8") == []


@pytest.mark.slow
def test_keep_days_bounds_rows_and_results_but_leaves_the_look_back_and_the_limits(bank, tmp_path):
    generate(bank.extracts, accounts=80, months=24, seed=5)
    join_months(bank.extracts, after="2024-02")
    bank.run("backfill", "--from", "2024-12-30", "--to", "2025-12-31", "--every", "183d")
    kept = bank.copy_to(tmp_path.with_name("kept"))
    bank.refresh()
    kept.refresh(keep_days=30)
    stored = pl.concat(
        [pl.read_parquet(path) for path in (kept.home / "loads").iterdir() if "duplicates" not in path.name],
        how="diagonal",
    )
    assert stored.filter(pl.col("amount").is_not_null())["known_on"].min() == date(2024, 9, 1)
    assert kept.query("select min(as_of), bool_or(is_stale) from published_dates").row(0) == (date(2025, 7, 1), False)
    assert len(list(kept.home.glob("published/[0-9]*"))) == 1
    assert "Nothing new" in kept.refresh(keep_days=30).out
    assert "keep_days has erased" in kept.refresh("--as-of", "2025-06-30", expect=1).err
    assert "only its published" in run("explain", "A000002", "--as-of", "2025-07-01", "--home", kept.home).err

    kept.run("backfill", "--from", "2025-12-31", "--to", "2025-12-31", "--restate", keep_days=30)
    limits = "select account_id, segment, action, recommended_limit, optimal_limit from latest_recommendations"
    assert kept.query(limits).equals(bank.query(limits))
