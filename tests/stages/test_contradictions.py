"""Account facts that contradict each other: the made-up cases, other forms of each kind, and some that must stay quiet.

All of them share one portfolio and one refresh. Each other form is a twin of the cases' customer who owes 1,575.13.
"""

import shutil
import tomllib
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from readers import Loaded
from support import Bank, run

from cardlimits.warehouse.results import input_hashes

CASES = Path(__file__).parents[1] / "ingest/cases"
FOLDERS = [*CASES.glob("lone-balance-*"), *CASES.glob("*-for-no-limit")]
FOLDERS += [CASES / name for name in ("line-balance-on-each-card", "unreconciled-called-revolver")]
FOLDERS += [CASES / name for name in ("same-day-changes-out-of-order", "row-for-each-limit-type")]
FOLDERS += [CASES / name for name in ("history-row-has-ended", "empty-cell-ends-temporary-limit")]
SETTINGS = """
model = "paper"
accepted_doubts = ["postings.auth_code"]
[columns.accounts]
effective_on = ["effective_on", "dbt_valid_from"]
effective_until = ["effective_until", "dbt_valid_to"]
"""
POSTINGS = pl.read_csv(CASES / "empty-cell-ends-temporary-limit/postings/postings.csv")
OPENED = {"effective_on": "2024-01-01", "credit_limit": 10_000, "statement_day": 12, "status": "open"}
LAST, CUT = "2025-02-28", ("decrease", "low_balance", 10_000)
UNRECONCILED, CONFLICT = ("keep", "unreconciled", 10_000), ("keep", "conflicting_limits", 10_000)
CLOSED, PLACEHOLDER = ("keep", "closed", 10_000), ("keep", "placeholder_limit", None)


def on(day, **terms):
    return {"effective_on": day, **terms}


def owed_on(day):
    return round(POSTINGS.filter(pl.col("posted_on") <= day)["amount"].sum(), 2)


MONTHLY = [on(day, balance=owed_on(day)) for day in ("2024-09-30", "2024-10-31", "2024-11-30", LAST)]
# Each twin's rows after its first, and its action, reason code and current limit.
TWINS = {
    "agrees": ([on(LAST, balance=1575.13)], CUT),
    "a day early": ([on(LAST, balance=owed_on("2025-02-27"))], CUT),
    "in cents": ([on(LAST, balance=157_513)], UNRECONCILED),
    "always 0": ([on(LAST, balance=0)], UNRECONCILED),
    "two days, wrong sign": ([on(day, balance=-owed_on(day)) for day in ("2025-02-27", LAST)], UNRECONCILED),
    "monthly, wrong sign": ([row | {"balance": -row["balance"]} for row in MONTHLY], UNRECONCILED),
    "rounds up, wrong sign": ([on(LAST, balance=-6000)], UNRECONCILED),
    "payment missing": (MONTHLY, UNRECONCILED),
    "pays interest": ([on(LAST, balance=-6000)], UNRECONCILED),
    "old debt": ([row | {"balance": row["balance"] + 5000} for row in MONTHLY], ("keep", "revolver", 10_000)),
    "offsets": (
        [on("2024-03-05T09:00:00Z", credit_limit=10_000), on("2024-03-05T10:00:00+02:00", credit_limit=900)],
        CUT,
    ),
    "two files": ([on(LAST, credit_limit=10_000)], CONFLICT),
    "same time": ([on("2024-03-05 09:00", credit_limit=limit) for limit in (10_000, 7000)], CONFLICT),
    "settled since": ([on("2024-01-01", credit_limit=2000), on("2024-02-01", credit_limit=10_000)], CUT),
    "repeated": ([OPENED], CUT),
    "two statuses": ([on(LAST, status="deceased"), on(LAST, status="open")], ("keep", "hold_status", 10_000)),
    "ended, still reported": ([OPENED | {"effective_until": "2025-02-01"}, on(LAST, balance=1575.13)], CLOSED),
    "succeeded": ([OPENED | {"effective_until": "2024-06-01"}, on("2024-06-01", credit_limit=10_000)], CUT),
    "ends later": ([OPENED | {"effective_until": "2025-03-01"}], CUT),
    "never ends": ([OPENED | {"effective_until": "4712-12-31"}], CUT),
    "ended at once": ([OPENED | {"credit_limit": 900, "effective_until": "2024-01-01"}], CUT),
    "made lasting": (
        [on("2024-03-01", credit_limit=12_000, limit_expires_on="2025-06-01"), on("2024-04-01", credit_limit=12_000)],
        ("decrease", "low_balance", 12_000),
    ),
    "listed while temporary": ([on("2024-03-01", credit_limit=12_000, limit_expires_on="2024-05-01")], CUT),
    "nines": ([on("2024-02-01", credit_limit=99_999.99)], PLACEHOLDER),
    "a billion": ([on("2024-02-01", credit_limit=10**9)], PLACEHOLDER),
    "large": ([on("2024-02-01", credit_limit=250_000)], ("decrease", "low_balance", 250_000)),
    "0 for months": ([on("2024-06-01", credit_limit=0)], PLACEHOLDER),
    "just set to 0": ([on("2025-02-20", credit_limit=0)], ("keep", "over_limit", 0)),
    "was nines": ([on("2023-01-01", credit_limit=999_999_999)], CUT),
}
EXPECTED = {name: outcome for name, (_, outcome) in TWINS.items()} | {
    **dict.fromkeys(["S1", "V1", "B1", "B2", "P1", "R1"], UNRECONCILED),
    **dict.fromkeys(["S2", "V2"], ("keep", "unreconciled", 8000)),
    "L1": ("keep", "unreconciled", 12_000),
    "D1": ("decrease", "low_balance", 4000),
    "D2": CLOSED,
    "T1": CONFLICT,
    "T2": ("keep", "conflicting_limits", 4000),
    "E1": CUT,
    "E2": CLOSED,
    "N1": ("decrease", "low_balance", 15_000),
    "U1": CUT,
    "U4": PLACEHOLDER,
    "Z2": PLACEHOLDER,
}


def postings_of(twin):
    rows, is_payment = POSTINGS.with_columns(account_id=pl.lit(twin)), pl.col("kind") == "payment"
    if twin == "payment missing":
        return rows.filter(~(is_payment & pl.col("posted_on").str.starts_with("2024-11")))
    if twin == "rounds up, wrong sign":
        return rows.with_columns(
            amount=pl.when(is_payment).then((pl.col("amount") / 50).floor() * 50).otherwise("amount")
        )
    if twin == "pays interest":
        return pl.concat([rows, rows.tail(1).with_columns(kind=pl.lit("interest"))])
    return rows


@pytest.fixture(scope="module")
def portfolio(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("contradictions"))
    for path in (path for folder in FOLDERS for path in folder.glob("*/*.csv")):
        bank.deliver(f"{path.parent.name}/{path.parents[1].name}.csv", path.read_bytes())
    bank.deliver("postings/twins.csv", pl.concat(map(postings_of, TWINS)).write_csv())
    bank.deliver(
        "accounts/twins.csv", [{"account_id": name} | row for name in TWINS for row in (OPENED, *TWINS[name][0])]
    )
    bank.deliver("accounts/zz.csv", [{"account_id": "two files"} | on(LAST, credit_limit=500)])
    listed = {"account_id": "listed while temporary"} | on("2024-04-01", credit_limit=12_000)
    bank.deliver("accounts/without-expiry.csv", [listed])
    bank.config = ["--config", bank.deliver(bank.root / "settings.toml", SETTINGS)]
    bank.warnings = bank.refresh(*bank.config).err
    rows = bank.query("from recommendations").with_columns(pl.selectors.decimal().cast(float))
    bank.rows = {row["account_id"]: row for row in rows.to_dicts()}
    return bank


@pytest.mark.parametrize("name", EXPECTED)
def test_each_account_gets_the_cautious_outcome(portfolio, name):
    row = portfolio.rows[name]
    assert (row["action"], row["reason_code"], row["current_limit"]) == EXPECTED[name]


def test_only_interest_or_a_proved_debt_makes_a_revolver(portfolio):
    revolvers = {name for name, row in portfolio.rows.items() if row["segment"] == "revolver"}
    assert revolvers == {"pays interest", "old debt"}


def test_the_higher_of_two_balances_counts(portfolio):
    rows = portfolio.rows
    assert {rows[name]["balance"] for name in ("S1", "always 0", "a day early", "monthly, wrong sign")} == {1575.13}
    assert (rows["B1"]["peak_balance"], rows["B1"]["balance_source"]) == (5775.13, "inferred")
    assert (rows["V1"]["balance"], rows["V1"]["balance_source"]) == (8424.87, "reported")


def test_a_placeholder_counts_in_no_total_and_is_no_limit_to_restore(portfolio):
    totals = portfolio.query(
        "select exposure_before, suggested_exposure, (select sum(total_limit) from segment_summary), "
        "(select max(exposure) from frontier), (select sum(total_limit) from exposure_history) from portfolio_summary"
    ).row(0)
    assert totals[1] is None and max(filter(None, totals)) < 10**6
    assert [portfolio.rows[name]["last_cut_on"] for name in ("was nines", "D1")] == [None, None]
    assert "21,474,836.47 is a placeholder" in portfolio.rows["U4"]["reason"]


def test_each_finding_names_its_cause_and_lasts_until_it_is_accepted(portfolio, tmp_path):
    found = ["disagrees with what the payments show", "line 5, the first of 5 account(s), on credit_limit or status"]
    found += ["5 account(s), with limits such as 1,000,000,000"]
    bank = portfolio.copy_to(tmp_path / "copy")
    again = bank.refresh(*portfolio.config, accepted_doubts="accounts.placeholder_limits")
    assert "Nothing new" in again.out and [words in again.err for words in found] == [True, True, False]
    assert all(words in portfolio.warnings for words in found)
    assert "disagrees with what" in run("status", "--home", bank.home).out


def test_what_each_doubted_balance_really_is_gets_named(portfolio):
    accounts = pl.read_parquet(next(portfolio.home.glob("snapshots/accounts-*")))
    meanings = dict(accounts.select("account_id", "report_meaning").rows())
    assert {name: meanings[name] for name in ("S1", "V1", "B1", "P1", "R1", "L1", "in cents", "always 0")} == {
        "S1": "has the opposite sign",
        "V1": "is the available credit",
        "B1": "is the last statement's balance",
        "P1": "includes holds",
        "R1": "includes holds",
        "L1": "repeats the line's balance on each card",
        "in cents": "is in cents",
        "always 0": None,
    }


def loaded(bank, case, **settings):
    shutil.copytree(CASES / case, bank.extracts, dirs_exist_ok=True)
    return Loaded(bank.extracts, bank.home, settle_seconds=0, **settings)


def test_a_filter_settles_a_row_for_each_type_of_limit(bank):
    accounts = loaded(bank, "row-for-each-limit-type", filters={"accounts": "limit_type = 'TOTAL'"}).prepared(
        "accounts"
    )
    assert accounts.select("current_limit", "conflicting_term").rows() == [(10_000, None), (4000, None)]


def test_an_unused_column_of_ends_is_a_finding_whose_remedy_maps_it(bank):
    finding = loaded(bank, "history-row-has-ended").findings["accounts.dbt_valid_to"]
    assert tomllib.loads(finding.remedy) == {"columns": {"accounts": {"effective_until": "dbt_valid_to"}}}


@pytest.mark.parametrize(("name", "is_found"), [("__END_AT", True), ("EFF_END_DT", True), ("card_valid_to", False)])
def test_other_names_for_a_rows_end(bank, name, is_found):
    bank.deliver("accounts/1.csv", [{"account_id": "A", "effective_on": "2024-01-01", name: "2024-05-01"}])
    bank.deliver("postings/1.csv", [{"account_id": "A", "posted_on": "2024-05-02", "amount": 1.5}])
    assert list(Loaded(bank.extracts, bank.home).findings) == [f"accounts.{name}"] * is_found


def test_a_rows_end_changes_no_earlier_date_and_leaves_a_line_to_its_other_card(bank):
    def hashes(until):
        rows = [
            OPENED | {"account_id": "A", "effective_until": until},
            OPENED | {"account_id": "B", "credit_limit": 700},
        ]
        bank.deliver("accounts/1.csv", [row | {"line_id": "L"} for row in rows])
        found = Loaded(bank.extracts, bank.home)
        with found.job.home.run_state() as state:
            return found, input_hashes(state.db, [date(2024, 4, 30), date(2024, 5, 1)])

    bank.deliver("postings/1.csv", [{"account_id": "B", "posted_on": "2024-05-02", "amount": 1.5}])
    (_, before), (found, after) = hashes(""), hashes("2024-05-01")
    assert [before[day] == after[day] for day in before] == [True, False]
    assert found.prepared("accounts").select("standing", "current_limit", "limit_since").rows() == [
        ("open", 700, date(2024, 5, 1))
    ]


@pytest.mark.parametrize(
    ("as_of", "expected"),
    [
        ("2024-03-10", {"raised": (3000, "open"), "shut": (5000, "open"), "only listed": (900, "open")}),
        ("2024-06-01", {"raised": (8000, "open"), "shut": (5000, "closed"), "only listed": (900, "open")}),
    ],
)
def test_the_first_list_after_a_history_holds_from_its_own_date(bank, as_of, expected):
    history = [("raised", "2024-01-01", 3000), ("raised", "2024-04-01", 8000), ("shut", "2024-01-01", 5000)]
    listed = [("raised", 8000, "open"), ("shut", 5000, "closed"), ("only listed", 900, "open")]
    bank.deliver(
        "accounts/history.csv",
        [{"account_id": name} | on(day, credit_limit=limit, status="open") for name, day, limit in history],
    )
    for day in ("2024-06-01", "2024-06-02"):
        bank.deliver(
            f"accounts/{day}.csv",
            pl.DataFrame(listed, ["account_id", "credit_limit", "status"], orient="row").write_csv(),
        )
    bank.deliver("postings/1.csv", [{"account_id": "raised", "posted_on": "2024-03-01", "amount": 1.5}])
    is_listed = as_of == "2024-06-01"
    accounts = Loaded(bank.extracts, bank.home, full_snapshots=is_listed).prepared(
        "accounts", date.fromisoformat(as_of)
    )
    assert {
        name: tuple(terms) for name, *terms in accounts["account_id", "current_limit", "standing"].rows()
    } == expected
    assert accounts["last_cut_on"].count() == 0
