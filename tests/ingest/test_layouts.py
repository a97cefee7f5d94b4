"""Files as a processor delivers them: in one flat folder, and with several layouts to a feed."""

from datetime import date, timedelta

import pytest
from readers import Loaded, read
from support import run

from cardlimits.config.settings import Settings
from cardlimits.errors import InputError
from cardlimits.ingest.listing import list_files

SETTINGS = """
model = "paper"
min_history_days = 0

[files]
authorisations = "AUTH_*"
postings = "POST_*"
accounts = ["ACCT_*", "BAL_*", "protect.csv"]

[columns]
authorisations = { account_id = "ACCT", authorised_at = "TS", amount = "AMT" }
postings = { account_id = "ACCT", posted_on = "DT", amount = "AMT" }
accounts = { account_id = ["ACCT", "ACCOUNT_REF"], credit_limit = "LIM" }

[expressions.accounts]
status = "if(STAT = 'C', 'closed', 'open')"
balance = "BAL_CENTS::bigint * 0.01"
product = "'classic'"

[filters]
accounts = "LIM_TYPE = 'CREDIT'"
"""
POSTING = [{"account_id": "A", "posted_on": "2025-03-01", "amount": 1.5}]


def test_a_flat_folder_of_daily_files_with_three_layouts_of_accounts_needs_only_settings(bank):
    for number in range(1, 7):
        day, rows = date(2025, 3, 1) + timedelta(number - 1), [{"ACCT": name, "AMT": 20.5} for name in "ABC"]
        bank.deliver(f"AUTH_{day:%Y%m%d}.csv", [row | {"TS": f"{day} 10:00"} for row in rows])
        bank.deliver(f"POST_{day:%Y%m%d}.csv", [row | {"DT": day} for row in rows])
        if number > 4:
            terms = "A,9000,CREDIT,A\nA,500,CASH,A\nB,9000,CREDIT,A\nC,9000,CREDIT,C\n"
            bank.deliver(f"ACCT_{day:%Y%m%d}.csv", f"ACCT,LIM,LIM_TYPE,STAT\n{terms}")
            bank.deliver(f"BAL_{day:%Y%m%d}.csv", f"ACCOUNT_REF,BAL_CENTS\nA,{2050 * number}\n")
    bank.deliver("protect.csv", "account_id,effective_on,no_change_until\nB,2025-03-01,2025-09-01\n")
    bank.deliver("statements/march.csv", "x\n")
    config = ("--config", bank.deliver(bank.root / "bank.toml", SETTINGS))
    first = bank.refresh(*config).err
    found = "select account_id, current_limit::int, reason_code, balance_source from recommendations order by 1"
    assert bank.query(found).rows() == [
        ("A", 9000, "low_balance", "reported"),
        ("B", 9000, "no_change_until", "inferred"),
        ("C", 9000, "closed", "inferred"),
    ]
    assert first.count("'statements'") == 1 and "accepted_doubts" not in first and "no column" not in first
    assert "statements" not in bank.refresh(*config).err


@pytest.mark.parametrize("as_url", [False, True])
def test_patterns_find_files_in_a_folder_or_a_bucket_and_the_rest_are_named(bank, as_url):
    names = ["post_1.csv", "both.csv", "2025/POST_2.csv", "2025/other.csv", "old/x.csv", "postings/3.csv", "odd.csv"]
    for name in [*names, "notes.md", "_SUCCESS", "truth/POST_9.csv"]:
        bank.deliver(name, POSTING)
    extracts = f"local://{bank.extracts}" if as_url else bank.extracts
    listing = list_files(extracts, {"postings": ["POST_*", "both.csv"], "authorisations": ["both.csv"]})
    postings = [f"postings/{name}" for name in ("3.csv", "2025/POST_2.csv", "both.csv", "post_1.csv")]
    assert [each.name for each in listing.files] == ["authorisations/both.csv", *postings]
    assert listing.strays == ["2025/other.csv", "odd.csv", "old"]
    assert list_files(extracts, {}).strays == ["2025", "both.csv", "odd.csv", "old", "post_1.csv"]


@pytest.mark.parametrize(
    ("name", "said"), [("1.csv", "would both be loaded"), ("postings/2\nError: forged.csv", "holds a line break")]
)
def test_a_name_that_is_taken_or_could_forge_a_line_is_refused(bank, name, said):
    for each in ("postings/1.csv", name):
        bank.deliver(each, POSTING)
    with pytest.raises(InputError, match=said) as refusal:
        list_files(bank.extracts, {"postings": ["*.csv"]})
    assert "\n" not in str(refusal.value)


def test_the_narrowest_pattern_wins_and_other_files_keep_their_feeds_settings():
    settings = Settings(
        columns={"postings": {"amount": "A", "mcc": "M"}, "postings/old_*": {"amount": "B", "kind": "K"}},
        expressions={"postings": {"kind": "'fee'"}, "postings/old_1.csv": {"mcc": "1"}},
        filters={"postings": "x", "postings/*": "y", "postings/old_*": "z"},
    )
    old, new = (settings.for_file("postings", f"postings/{name}.csv") for name in ("old_1", "new"))
    assert old.columns == {"postings": {"amount": ["B"], "mcc": ["M"], "kind": ["K"]}}
    assert (old.expressions, old.filters) == ({"postings": {"mcc": "1"}}, {"postings": "z"})
    assert (new.expressions, new.filters) == ({"postings": {"kind": "'fee'"}}, {"postings": "y"})
    assert settings.for_file("accounts", "accounts/old_1.csv").filters == {}


def test_an_expression_skips_a_file_that_lacks_its_inputs_but_a_lost_column_is_named_and_a_typo_blocks(bank):
    def findings(text):
        return Loaded(bank.extracts, bank.home, expressions={"accounts": {"status": text}}).findings

    bank.deliver("accounts/list_2025-03-01.csv", "account_id,credit_limit,STAT\nA,500,open\n")
    bank.deliver("postings/1.csv", POSTING)
    bank.deliver("accounts/products.csv", "account_id,product\nA,gold\n")
    assert findings("lower(STAT)") == {}
    typo = findings("lower(STATE)")["accounts.status"]
    assert typo.blocks and "fits no file" in typo.message
    bank.deliver("accounts/list_2025-03-02.csv", "account_id,credit_limit\nA,500\n")
    assert "list_2025-03-02.csv: it has no status" in findings("lower(STAT)")["accounts.status"].message


@pytest.mark.parametrize(
    ("feed", "text", "setting", "said"),
    [
        (
            "postings",
            "account_id,posted_on,X\n",
            {"expressions": {"postings": {"amount": "Y::int"}}},
            "uses a column Y",
        ),
        ("postings", "account_id,posted_on,amount\n", {"filters": {"postings": "Y = '1'"}}, "uses a column Y"),
        ("accounts", "account_id,X\n", {"filters": {"accounts": "Y = '1'"}}, "uses a column Y"),
        ("postings", "account_id,posted_on,AMT2\n", {"columns": {"postings": {"amount": "AMT"}}}, '["AMT", "AMT2"]'),
    ],
)
def test_a_file_that_lacks_what_it_needs_is_refused_and_a_new_name_joins_the_old(feed, text, setting, said):
    assert said in read(text, feed, **setting).result.refusal


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--set", "timezone=BST"], "stands for several zones"),
        (["--set", "timezone=AST"], "stands for several zones"),
        (["--set", "filters.posting=true"], "give one of"),
        (["--config", "deep.toml"], "nests its values too deeply"),
    ],
)
def test_a_setting_that_would_mislead_or_overwhelm_is_refused(bank, monkeypatch, words, said):
    monkeypatch.chdir(bank.deliver(bank.root / "deep.toml", f"a = {'[' * 5000}{']' * 5000}").parent)
    outcome = run("status", *words)
    assert outcome.code == 1 and said in outcome.err
