"""Rates and ranges of limits that differ by account."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import FOR_ONE_CYCLE, Bank, run, shoppers

from cardlimits.config.settings import Settings
from cardlimits.report.sensitivity import sensitivity
from cardlimits.warehouse.home import Home

pytestmark = pytest.mark.slow

RULES = FOR_ONE_CYCLE | {"model": "paper", "max_cut_share": 1, "max_decline_probability": 0.9, "limit_step": 10}
GOLD = {"interchange_rate": 0.011, "funding_rate": 0.00007 + 0.003 * 0.8 * 0.5 / 12}
PLAIN = {"interchange_rate": 0.005, "funding_rate": 0.00007 + 0.03 * 0.8 * 0.5 / 12}
EXPRESSIONS = {  # those of docs/rates.md
    "expressions.accounts.interchange_rate": "case product when 'gold' then 0.011 else 0.005 end",
    "expressions.accounts.funding_rate": "0.00007 + pd::double * 0.8 * 0.5 / 12",
}
ACCOUNTS = [
    {"account_id": f"S{number}", "product": "gold" if number < 6 else "plain", "pd": 0.003 if number < 6 else 0.03}
    for number in range(12)
]
FIGURES = "select account_id, recommended_limit, optimal_limit, expected_profit, current_expected_profit, reason"


def bank_with(folder, accounts, days=150):
    bank = Bank(folder)
    bank.deliver("authorisations/all.csv", shoppers(days=days))
    if accounts:
        bank.deliver("accounts/all.csv", accounts)
    return bank


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    bank = bank_with(tmp_path_factory.mktemp("mixed"), ACCOUNTS)
    assert "paper's" not in bank.refresh(**RULES, **EXPRESSIONS).out
    return bank


def test_an_account_gets_what_it_would_if_its_rates_were_the_settings(mixed, tmp_path):
    bank = bank_with(tmp_path, [])
    for rates, which in [(GOLD, "< 6"), (PLAIN, ">= 6")]:
        bank.refresh(**RULES, **rates)
        statement = f"{FIGURES} from recommendations where account_id[2:]::int {which} order by account_id"
        assert_frame_equal(mixed.query(statement), bank.query(statement))
    explained = [run("explain", "S7", "--home", each.home).out for each in (mixed, bank)]
    assert explained[0].partition("Published limits")[0] == explained[1].partition("Published limits")[0]


def test_the_break_even_and_the_sensitivity_use_each_accounts_rates(mixed):
    rows, summary = mixed.query("from recommendations"), mixed.query("from portfolio_summary").row(0, named=True)
    gain = (rows["expected_profit"] - rows["current_expected_profit"]).sum()
    earned = (rows["interchange_rate"] * rows["expected_balance"]).sum()
    assert summary["break_even_spend_loss"] == pytest.approx(gain / earned)
    with Home(mixed.home).reading() as db:
        db.build("report/dated_recommendations", as_of=summary["as_of"])
        table = sensitivity(db, Settings())
    *_, at_the_papers_rate, at_their_own = table.rows[0]
    released = (rows["current_limit"] - rows["recommended_limit"]).cast(pl.Float64)
    assert "own funding rate" in table.header[-1] and at_their_own == f"{gain * 365 / 30:,.0f}"
    assert at_the_papers_rate == f"{(gain + ((0.0007 - rows['funding_rate']) * released).sum()) * 365 / 30:,.0f}"


def test_the_backtest_and_the_simulation_use_them_too(tmp_path):
    own = bank_with(tmp_path / "own", [{"account_id": each["account_id"]} | GOLD for each in ACCOUNTS])
    alike = bank_with(tmp_path / "alike", [])
    for command, table in {"backtest": "backtest", "simulate": "simulation"}.items():
        dates = (command, "--from", "2024-03-31", "--to", "2024-03-31")
        assert "paper's" not in own.run(*dates, **RULES).out + alike.run(*dates, **RULES, **GOLD).out
        assert_frame_equal(own.query(f"from {table} order by all"), alike.query(f"from {table} order by all"))


def test_ranges_bind_an_empty_cell_keeps_the_earlier_value_and_a_bad_one_is_not_used(tmp_path):
    bank = bank_with(tmp_path, [], days=260)
    bank.deliver(
        "accounts/all.csv",
        """account_id,effective_on,min_limit,max_limit,interchange_rate,funding_rate
S0,2024-01-01,"3,000",,1.1%,7e-05
S0,2024-02-01,,,,
S1,2024-01-01,,900,"0,004",
S2,2024-01-01,2000,1000,,
S3,2024-01-01,-5,0,1.1,0
""",
    )
    outcome = bank.refresh(**RULES, max_limit=8000, min_gain=0)
    rows = bank.query(
        "select recommended_limit::int, binding_constraint, min_limit::int, max_limit::int, interchange_rate, "
        "funding_rate from recommendations where account_id in ('S0', 'S1', 'S2', 'S3') order by account_id"
    ).rows()
    assert rows[:3] == [
        (3000, "min_limit", 3000, 8000, 0.011, 0.00007),
        (900, "max_limit", 0, 900, 0.004, 0.0007),
        (5000, "no_offer_in_range", 2000, 1000, 0.0054, 0.0007),
    ]
    assert rows[3][1:] == ("optimum", 0, 8000, 0.0054, 0.0007)
    for name in ("min_limit is negative", "max_limit is not", "interchange_rate is not", "funding_rate is not"):
        assert f"line 6: {name}" in outcome.err
    assert "1 account(s) are left alone" in outcome.err and "paper's interchange_rate" in outcome.out


def test_an_accounts_own_aversion_and_cap_act_as_the_settings_would(tmp_path):
    own = [{"decline_aversion": 40}, {"max_decline_probability": "0.01%"}, {}]
    mixed = bank_with(tmp_path / "mixed", [{"account_id": f"S{n}"} | each for n, each in enumerate(own)])
    mixed.refresh(**RULES)
    alike, limits = bank_with(tmp_path / "alike", []), set()
    for number, settings in enumerate([{"decline_aversion": 40}, {"max_decline_probability": 0.0001}]):
        alike.refresh(**RULES | settings)
        statement = f"{FIGURES} from recommendations where account_id = 'S{number}'"
        assert_frame_equal(mixed.query(statement), alike.query(statement))
        explained = [run("explain", f"S{number}", "--home", each.home).out for each in (mixed, alike)]
        assert explained[0].partition("Published limits")[0] == explained[1].partition("Published limits")[0]
        limits |= {each.query(statement.replace(f"S{number}", "S2"))["recommended_limit"][0] for each in (mixed, alike)}
    assert len(limits) == 3
