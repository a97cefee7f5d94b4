"""A warehouse written by a released commit opens whole under today's code, and carries on."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import pytest
from faults import copied_at, killed
from polars.testing import assert_frame_equal
from support import FOR_ONE_CYCLE, Bank, assert_same, join_months, run
from surface import RELEASES

from cardlimits.report.export import TABLE_NAMES

pytestmark = pytest.mark.slow

REPOSITORY = Path(__file__).parents[2]
PAPER = {"model": "paper", "payment_lag_days": 25}
LAST_DAY = "2024-05-31"
YOUNG = {"timezone": "America/New_York", "min_history_days": 0}  # a short history keeps these tests quick
# In one process, since the libraries take longer to import than most commands take to run.
RUN_EACH = """
import json, sys
from cardlimits import flows
from cardlimits import cli
site, commands = sys.argv[1:]
assert flows.__file__.startswith(site)
for sys.argv[1:] in json.loads(commands):
    try:
        cli.main()
    except SystemExit as stop:
        assert not stop.code, sys.argv
"""


def install(commit, folder):
    """The release, beside today's libraries. Returns a function that runs its commands."""
    source, site = folder / "source", folder / "site"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", REPOSITORY, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", commit], check=True)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, source], check=True
    )

    def cardlimits(*commands):
        listed = json.dumps([list(map(str, command)) for command in commands])
        outcome = subprocess.run(
            [sys.executable, "-c", RUN_EACH, site, listed],
            env=os.environ | {"PYTHONPATH": str(site)},
            cwd=folder,
            capture_output=True,
            text=True,
        )
        assert outcome.returncode == 0, outcome.stderr

    return cardlimits


def split_off_last_day(whole, old):
    """Give `old` every row before the last day, and return that day's."""
    shutil.copytree(whole.extracts, old.extracts)
    last_day = {}
    for feed, column in {"authorisations": "authorised_at", "postings": "posted_on"}.items():
        month = f"{feed}/{LAST_DAY[:7]}.csv"
        rows = pl.read_csv(whole.extracts / month, infer_schema=False)
        old.deliver(month, rows.filter(pl.col(column) < LAST_DAY).write_csv())
        last_day[f"{feed}/{LAST_DAY}.csv"] = rows.filter(pl.col(column) >= LAST_DAY).write_csv()
    return last_day


@dataclass
class Released:
    tables: list[str]
    whole: Bank  # all of the extracts, and no warehouse
    old: Bank  # the release's warehouse and its exports, with the extracts archived
    paper: Bank  # the release's limits under the paper's model
    last_day: dict[str, str]  # the files that `old` has not seen


@pytest.fixture(scope="module", params=RELEASES)
def released(request, tmp_path_factory):
    folder, surface = tmp_path_factory.mktemp("released"), RELEASES[request.param]
    cardlimits = install(request.param, folder)
    whole, old, paper = (Bank(folder / name) for name in ("whole", "old", "paper"))
    cardlimits(["generate", whole.extracts, "--accounts", 150, "--months", 5])
    join_months(whole.extracts, before=LAST_DAY[:7])
    last_day = split_off_last_day(whole, old)
    shutil.copytree(whole.extracts, paper.extracts)
    young = with_settings_of(surface, YOUNG)
    dates = ["--from", "2024-03-31", "--direct", "--to"]
    commands = [
        old.command("backfill", *dates, "2024-04-30", **young),
        old.command("backtest", *dates, "2024-03-31", **young),
        old.command("simulate", *dates, "2024-03-31", **young),
        old.command("refresh", "--direct", **young),
        ["changes", "--to", old.root / "batch.csv", "--max-changes", 20, "--home", old.home],
        paper.command("refresh", "--direct", **PAPER, **with_settings_of(surface, FOR_ONE_CYCLE)),
        *(["export", name, "--to", old.root / f"{name}.parquet", "--home", old.home] for name in surface["tables"]),
    ]
    cardlimits(*(command for command in commands if command[0] in surface["commands"]))
    shutil.rmtree(old.extracts)
    return Released(list(surface["tables"]), whole, old, paper, last_day)


def with_settings_of(surface, settings):
    return {name: value for name, value in settings.items() if name in surface["settings"]}


@pytest.fixture
def bank(released, tmp_path):
    return released.old.copy_to(tmp_path / "copy")


def assert_unchanged(bank, name, rows):
    written = pl.read_parquet(bank.root / f"{name}.parquet")
    assert len(written) or name in ("rejected_rows", "experiment", "cut_declines", "simulated_cuts")
    assert_frame_equal(rows.select(written.columns), written, check_row_order=False)


def shared_lines(released):
    """Releases merged the purchases on a line's cards, which was wrong. So these accounts' results may differ."""
    terms = pl.read_csv(released.whole.extracts / "accounts/accounts.csv", infer_schema=False)
    return terms["line_id"].drop_nulls().to_list() if "line_id" in terms.columns else []


def test_every_table_reads_unchanged(released, bank):
    for name in sorted(set(released.tables) - {"purchases"}):
        assert_unchanged(bank, name, bank.export(name))
    moment = pl.when(~pl.col("account_id").is_in(shared_lines(released))).then("purchased_at")
    now, then = (
        rows.group_by("account_id", moment).agg(pl.sum("amount"))
        for rows in (bank.export("purchases"), pl.read_parquet(bank.root / "purchases.parquet"))
    )
    assert_frame_equal(now, then, check_row_order=False)


def assert_every_reader_works(bank, as_of):
    """On the latest date, or on the one given."""

    def read(*command):
        outcome = run(*command, "--home", bank.home)
        assert outcome.code == 0, outcome.err
        return outcome.out

    dated, day = (["--as-of", as_of], f"'{as_of}'") if as_of else ([], "(select max(as_of) from published_dates)")
    cuts = bank.query(f"select account_id, reason from recommendations where as_of = {day} and action = 'decrease'")
    account, reason = cuts.row(0)
    assert as_of or reason in read("explain", account)
    assert reason in read("explain", account, *dated, "--to", bank.root / "account.html")
    assert "Wrote" in read("report", *dated, "--to", bank.root / "report.html")
    for table in ("recommendations", "purchases") if as_of else TABLE_NAMES:
        assert "Wrote" in read("export", table, *dated, "--to", bank.root / "table.csv")
    assert "stale" not in read("status") and json.loads(read("status", "--json", "--max-age-days", 99_999))["ok"]
    if (bank.root / "batch.csv").exists():
        read("changes", "--batch", 1, "--to", bank.root / "again.csv")
        assert (bank.root / "again.csv").read_bytes() == (bank.root / "batch.csv").read_bytes()


def test_every_reading_command_works_before_any_refresh(released, bank, tmp_path):
    assert_every_reader_works(bank, "2024-04-30")
    assert "Published dates: 3" in run("status", "--home", bank.home).out
    # In UTC, the stored purchases of every release can be read as they are.
    assert_every_reader_works(released.paper.copy_to(tmp_path / "utc"), None)


def test_one_more_day_agrees_with_a_warehouse_built_from_nothing_and_keeps_the_past(released, bank):
    whole = released.whole
    for name, rows in released.last_day.items():
        bank.deliver(name, rows)
    assert "Stale" not in bank.refresh(**YOUNG).out
    whole.refresh(**YOUNG)
    assert_same(bank.results(f"as_of = '{LAST_DAY}'"), whole.results())
    for name in ("matches", "purchases"):
        assert_frame_equal(bank.export(name), whole.export(name))
    for name in {*whole.results(), "backtest"} & set(released.tables):
        assert_unchanged(bank, name, bank.query(f"from {name} where as_of < '{LAST_DAY}'"))
    for as_of in ("2024-05-30", None):
        assert_every_reader_works(bank, as_of)


def test_with_the_rules_for_changes_off_the_papers_model_gives_the_released_limits(released, tmp_path):
    bank = released.paper.copy_to(tmp_path / "copy")
    limits = """
        select account_id, action, recommended_limit, binding_constraint, optimal_limit, expected_profit
        from latest_recommendations where segment = 'transactor'"""
    is_alone = ~pl.col("account_id").is_in(shared_lines(released))
    before = bank.query(limits).filter(is_alone)
    read_before = bank.query("select load_id from loads where file not like 'accounts/%' order by all")
    assert "Nothing new" not in bank.refresh(**PAPER, **FOR_ONE_CYCLE, min_purchases=20).out
    assert bank.query("select load_id from loads where file not like 'accounts/%' order by all").equals(read_before)
    assert_frame_equal(bank.query(limits).filter(is_alone), before)
    assert before["action"].n_unique() == 3


def test_a_copy_without_its_links_opens_whole(released, bank):
    for name in ("results", "results.duckdb"):
        (bank.home / name).unlink()
    assert_unchanged(bank, "recommendations", bank.export("recommendations"))


def test_an_upgrade_that_is_killed_at_any_step_is_finished_by_the_next_command(released, bank, tmp_path):
    moments = [("_written", "after"), ("link_version", "after"), ("upgrade", "before"), ("editing", "before")]
    with copied_at(moments, bank, tmp_path) as crashed:
        bank.export("runs")
    really = released.old.copy_to(tmp_path / "killed")
    killed("publish_version", "before", ["status", "--home", really.home])
    for each in (*crashed.values(), really):
        for name in ("recommendations", "account_fits", "runs"):
            assert_unchanged(each, name, each.export(name))
        assert_unchanged(each, "recommendations", each.query("from recommendations"))


@pytest.mark.parametrize("command", ["export runs --to a.csv", "changes --to a.csv", "withdraw postings/2024-05.csv"])
def test_the_upgrade_keeps_within_memory_limit_mb(bank, memory_limits, command, monkeypatch):
    monkeypatch.chdir(bank.root)
    run(*command.split(), "--home", bank.home, "--set", "memory_limit_mb=300")
    assert max(limit for statement, limit in memory_limits if statement.startswith("copy recommendations to")) < 300e6


@pytest.mark.parametrize("released", ["8d69225"], indirect=True)
def test_a_pending_change_of_a_release_keeps_its_cards_when_its_line_is_renamed(released, bank):
    terms = pl.read_csv(released.whole.extracts / "accounts/accounts.csv", infer_schema=False)
    renamed = terms.with_columns(line_id="L" + pl.coalesce("line_id", "account_id"))
    bank.deliver("accounts/accounts.csv", renamed.write_csv())
    bank.deliver("postings/none.csv", "account_id,posted_on,amount\n")
    bank.refresh(**YOUNG)
    assert bank.query("from latest_recommendations")["account_id"].str.starts_with("L").all()
    cut_again = bank.query(
        "from latest_recommendations "
        "where action = 'decrease' and account_id in (select 'L' || account_id from sent_changes)"
    )
    assert len(cut_again) > 10
    assert f" {len(cut_again)} that have a change that is still pending" in bank.changes("next.csv").out


def test_a_preview_asks_for_a_copy_and_works_on_one(released, bank):
    state = (bank.home / "warehouse.duckdb").read_bytes()
    refusal = run("preview", "--home", bank.home)
    assert refusal.code == 1 and "a copy" in refusal.err and (bank.home / "warehouse.duckdb").read_bytes() == state
    assert run("status", "--home", bank.home).code == 0
    shown = run("preview", "--home", bank.home, *(f"--set={key}={value}" for key, value in YOUNG.items()))
    assert shown.code == 0 and "the release was 0." in shown.out, shown.err


@pytest.mark.parametrize("released", ["8d69225"], indirect=True)
def test_a_batch_of_a_release_shows_what_it_has_and_keeps_that_through_a_restatement(released, bank):
    account = pl.read_csv(bank.root / "batch.csv")["account_id"][0]
    reason = bank.query(f"select reason from latest_recommendations where account_id = '{account}'").item()
    before = run("explain", account, "--batch", 1, "--home", bank.home).out
    bank.deliver("postings/none.csv", "account_id,posted_on,amount\n")
    bank.refresh(**YOUNG, max_cut_share=0.3)
    after = run("explain", account, "--batch", 1, "--home", bank.home).out
    assert all(reason in text and "the scores" in text and "the list of files" in text for text in (before, after))
    assert "has not been restated" in before and "was restated" in after and "with cardlimits 0.3" in after
