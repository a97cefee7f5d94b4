"""Settings, help, and what the command line says to mistakes."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import run, shoppers, write

from cardlimits import cli
from cardlimits.config.loading import flow_settings, load_settings
from cardlimits.config.settings import Settings
from cardlimits.errors import InputError, masked
from cardlimits.report.export import TABLE_NAMES
from cardlimits.synthetic.issuer import generate
from cardlimits.warehouse.demo import claim_for_demo
from cardlimits.warehouse.home import Home

SHOPPER = ["limit", "--rate", 0.6451, "--mean", 37.65, "--shape", 2.8946]


def test_set_beats_the_environment_which_beats_the_file(tmp_path, monkeypatch):
    config = write(tmp_path / "bank.toml", "\ufefflimit_step = 1\nmin_purchases = 3\nmerge_minutes = 5\n")
    monkeypatch.setenv("CARDLIMITS_LIMIT_STEP", "2")
    monkeypatch.setenv("CARDLIMITS_MIN_PURCHASES", "4")
    settings = load_settings(config, ["limit_step=3", "categories=supermarket,5812"])
    assert (settings.limit_step, settings.min_purchases, settings.merge_minutes) == (3, 4, 5)
    assert settings.merchant_codes == [5411, 5812]


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("funding_rat=1", "Did you mean funding_rate?"),
        ("max_decline_probability=2", "less than or equal to 1"),
        ("interchange_rate=nan", "finite"),
        ("timezone=Europe/Londn", "Did you mean Europe/London?"),
        ("columns.postings.amont=X", "Did you mean amount?"),
        ("max_limit=100", "no multiple of limit_step"),
    ],
)
def test_a_bad_setting_is_explained(assignment, words):
    outcome = run(*SHOPPER, "--set", assignment)
    assert outcome.code == 1 and words in outcome.err


def test_every_setting_is_documented():
    page = (Path(__file__).parents[1] / "docs/settings.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name}`" not in page] == []


@pytest.mark.parametrize("name", [command.callback.__name__ for command in cli.app.registered_commands])
def test_every_commands_help_has_an_example(name):
    assert f"cardlimits {name}" in run(name, "--help").out.split("Example:")[1]


def test_the_version_is_the_packages():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    assert run("--version").out == f"cardlimits {project['version']}\n"


def test_the_help_of_export_lists_every_table_of_the_data_dictionary():
    documented = re.findall(r"(?m)^### (\w+)", (Path(__file__).parents[1] / "docs/tables.md").read_text())
    listed = run("export", "--help").out.partition("describes:")[2].partition("Example:")[0]
    assert listed.replace(",", " ").split() == sorted(documented)


def test_bash_completes_the_name_of_a_table():
    typed = {"COMP_WORDS": "cardlimits export lat", "COMP_CWORD": "2", "_CARDLIMITS_COMPLETE": "complete_bash"}
    offered = subprocess.run([sys.executable, "-m", "cardlimits"], env=os.environ | typed, capture_output=True)
    assert offered.stdout.split() == [b"latest_recommendations"]
    assert "--install-completion" in run("--help").out


def test_the_mathematics_loads_no_pipeline_and_the_command_line_neither_of_the_two_slowest_libraries():
    script = (
        "import sys, cardlimits; cardlimits.optimal_limits; assert not {'prefect', 'duckdb'} & set(sys.modules); "
        "import cardlimits.cli; assert not {'matplotlib', 'great_expectations'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["limit", "--rate", "nan", "--mean", 1, "--shape", 1], 1, "--rate must be between"),
        ([*SHOPPER, "--gap-shape", 0], 1, "--gap-shape must be between"),
        ([*SHOPPER, "--sizes", "normal"], 2, "lognormal"),
        (["refresh", "nowhere", "--direct"], 1, "nowhere is not a folder"),
        (["refresh", ".", "--direct"], 1, "no authorisations/ or postings/"),
        (["refresh", ".", "--config", "absent.toml"], 1, "absent.toml"),
        (["refresh", ".", "--as-of", "yesterday"], 2, "--as-of"),
        (["backfill", ".", "--from", "2024-01-01", "--to", "2024-02-01", "--every", "often", "--direct"], 2, "--every"),
        (["status"], 1, "no warehouse"),
        (["export", "recomendations", "--to", "x.csv"], 2, "Did you mean recommendations?"),
        (["export", "runs", "--to", "x.txt"], 2, ".csv or .parquet"),
    ],
)
def test_mistakes_get_a_plain_message_and_leave_nothing_behind(tmp_path, monkeypatch, arguments, code, words):
    monkeypatch.chdir(tmp_path)
    outcome = run(*arguments)
    assert (outcome.code, outcome.out, list(tmp_path.iterdir())) == (code, "", [])
    assert words in outcome.err


def test_generate_is_seeded_and_never_overwrites(tmp_path):
    def files(name, seed):
        generate(tmp_path / name, accounts=20, months=2, seed=seed)
        return {path.relative_to(tmp_path / name): path.read_bytes() for path in (tmp_path / name).rglob("*.csv")}

    assert files("one", 1) == files("same", 1) != files("other", 2)
    assert run("generate", tmp_path / "one").code == 1


@pytest.mark.slow
def test_the_demos_data_never_mixes_with_real_extracts(bank):
    demo = claim_for_demo(Home(bank.home))
    write(demo / "authorisations/1.csv", shoppers(accounts=1))
    assert run("refresh", demo, "--home", bank.home, "--direct").code == 0
    bank.deliver("postings/1.csv", [{"account_id": "real", "posted_on": "2025-01-01", "amount": 1}])
    bank.refresh()
    assert bank.query("select account_id from recommendations").rows() == [("real",)]
    with pytest.raises(InputError, match="holds real extracts"):
        claim_for_demo(Home(bank.home))


def test_a_config_in_the_working_directory_is_read_unless_another_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "cardlimits.toml", "statement_days = 31\n")
    found, named = run(*SHOPPER), run(*SHOPPER, "--config", write(tmp_path / "other.toml", "min_gain = 1\n"))
    assert "31-day cycle" in found.out and f"settings in {tmp_path / 'cardlimits.toml'}" in found.err
    assert "30-day cycle" in named.out and named.err == ""


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ('decimal_mark = ","', "decimal_mark is under [columns.accounts]. Move it above"),
        ("[kinds]\nfunding_rate = 0.0002", "funding_rate is under [kinds]. Move it above"),
        (
            '[columns.accounts]\nline_id = "LINE"',
            "line 3, column 18). Each heading and each setting may appear only once",
        ),
        ('min_limit = "LEAST"', "may appear only once"),
        ("status = STATE", "line 3, column 10). Correct it."),
        ('status = "É"', "Save it as UTF-8"),
    ],
)
def test_a_mistake_at_the_end_of_a_config_gets_its_own_remedy(tmp_path, added, words):
    start = '[columns.accounts]\nmin_limit = "FLOOR"\n'
    assert load_settings(write(tmp_path / "bank.toml", start)).columns == {"accounts": {"min_limit": ["FLOOR"]}}
    with pytest.raises(InputError, match=f"bank.toml.*{re.escape(words)}"):
        load_settings(write(tmp_path / "bank.toml", f"{start}{added}\n".encode("latin-1")))


def test_a_deployments_settings_beat_the_environment_which_supplies_the_others(monkeypatch):
    monkeypatch.setenv("CARDLIMITS_LIMIT_STEP", "2")
    monkeypatch.setenv("CARDLIMITS_MIN_PURCHASES", "4")
    monkeypatch.setenv("CARDLIMITS_PUBLISH_TO", "postgresql://me@db/limits?sslpassword=hunter2")
    settings = flow_settings(Settings(limit_step=3, publish_to="postgresql://me@db/limits"))
    assert (settings.limit_step, settings.min_purchases) == (3, 4)
    assert settings.publish_to.secrets == {"sslpassword": "hunter2"}
    assert flow_settings(Settings(publish_to="postgresql://me@other/limits")).publish_to.secrets == {}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("postings_20250312060000.csv", "postings_20250312060000.csv"),
        ("postings_1741946400000.csv", "postings_1741946400000.csv"),
        ("card_4111111111111111.csv", "card_****1111.csv"),
        ("2221000000000009", "****0009"),
    ],
)
def test_card_numbers_are_masked_but_the_time_in_a_files_name_is_not(text, shown):
    assert masked(text) == shown


def test_inspect_lists_every_file_and_says_that_it_uses_no_warehouse(bank):
    for number in range(41):
        bank.deliver(f"postings/{number}.csv", "")
    outcome = run("inspect", bank.extracts, "--home", bank.home)
    assert "postings/9.csv" in outcome.out and "--home is ignored" in outcome.err


def test_every_table_is_exported_by_date_or_says_that_it_has_none(issuer, tmp_path):
    options = ["--as-of", "2024-08-31", "--to", tmp_path / "a.csv", "--home", issuer.home]
    outcomes = {name: run("export", name, *options) for name in TABLE_NAMES}
    refused = {name for name, outcome in outcomes.items() if outcome.code}
    assert {"simulated_cuts", "loads"} <= refused and all("not kept by date" in outcomes[name].err for name in refused)
    assert not refused & {"recommendations", "limit_changes", "purchases"}
