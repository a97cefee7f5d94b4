"""Made-up extracts after public bug reports and processors' layouts, in cases/, with the right result for each."""

import os
import shutil
import tomllib
from datetime import date
from pathlib import Path

import pytest
from readers import Loaded

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def load(tmp_path):
    def load(case, **settings):
        extracts = tmp_path / case
        if not extracts.exists():
            for path in shutil.copytree(CASES / case, extracts).rglob("*"):
                os.utime(path, (1e9, 1e9))
        return Loaded(extracts, tmp_path / "warehouse", **settings)

    return load


@pytest.mark.parametrize(
    ("case", "rows", "net"),
    [
        ("negative-in-debit-column", 7, 10),
        ("returned-payment", 4, 510),
        ("zip-archive", 1, 1),
        ("json-array", 2, 4),
        ("backslash-quotes", 3, 7),
        ("date-forms", 4, 10),
        ("pending-posts-differently", 11, 212.4),
    ],
)
def test_read_rightly_with_no_finding(load, case, rows, net):
    found = load(case)
    assert (found.loads["rows_loaded"].sum(), found.net, found.findings) == (rows, net, {})
    if case == "date-forms":
        assert set(found.loads["first_day"]) == {date(2025, 3, 14)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "key", "blocks", "net"),
    [
        ("minor-units", "postings.amount_cents", True, 68.49),
        ("sign-column", "postings.debit_credit", True, 0),
        ("currency-column", "postings.currency", True, 20),
        ("date-and-time-columns", "authorisations.time", False, 79),
        ("updated-rows-same-id", "postings.posting_id", False, 86),
        ("renumbered-ids", "postings.posting_id", False, 33),
    ],
)
def test_a_finding_names_its_column_lasts_and_is_settled_by_the_settings_that_it_prints(load, case, key, blocks, net):
    [finding] = load(case).findings.values()
    assert (finding.code, finding.blocks) == (key, blocks) and key.partition(".")[2] in finding.message
    assert list(load(case).findings) == [key] and load(case, accepted_doubts=[key]).findings == {}
    settled = load(case, **tomllib.loads(finding.remedy))
    assert (settled.net, settled.findings) == (net, {})
    if case == "sign-column":
        assert settled.prepared("accounts").select("segment", "purchases").rows() == [("thin_history", 1)]
    if case == "date-and-time-columns":
        assert len(settled.prepared("purchases")) == 3


def test_rows_that_are_not_spend(load):
    assert set(load("rows-that-are-not-spend").findings) == {"postings.type", "postings.state", "postings.deleted"}
    found = load("rows-that-are-not-spend", filters={"postings": "state = 'COMPLETION' and deleted = 'false'"})
    assert (found.net, found.loads.select("rows_read", "rows_filtered").row(0), found.findings) == (30, (6, 4), {})


def test_nested_json(load):
    refusal = load("nested-json").refusal
    assert 'account_id = "card.id"' in refusal and "HOLDER" not in refusal
    found = load("nested-json", columns={"authorisations": {"account_id": "card.id", "authorised_at": "created"}})
    assert (found.spend(), found.findings) == ({"K1": 21}, {})


def test_hive_partitions(load):
    assert load("hive-partitions").prepared("accounts")["segment"].item() == "revolver"


def test_pending_posts_differently(load):
    found = load("pending-posts-differently")
    assert found.spend() == {"NEWID": 41.1, "TIP": 36, "TEXT": 41.1, "EPOCH": 30, "FUEL": 64.2}
    assert found.prepared("accounts")["holds"].sum() == 0


def test_authorisation_advice(load):
    found = load("authorisation-advice")
    assert sorted(found.prepared("purchases")["amount"]) == [5, 42] and found.prepared("accounts")["holds"].item() == 0
    assert found.spend(date(2025, 3, 15)) == {"K1": 47}


def test_last_rows_vanish(load):
    loads = load("last-rows-vanish", max_rejected_share=1).loads
    assert loads.select("rows_read", "rows_rejected").row(0) == (6, 3)


def test_fixed_width(load):
    assert "[headers]" in load("fixed-width").refusal
    cut = {"account_id": "line[1:12]", "posted_on": "line[13:22]", "amount": "line[23:]"}
    described = {"headers": ["line"], "expressions": cut, "filters": "line not like 'account%'"}
    assert load("fixed-width", **{name: {"postings": each} for name, each in described.items()}).net == 4


def test_kind_labels_cut_short(load):
    assert "'DOMESTIC PURCHASE - PRESENTED'" in load("kind-labels-cut-short").refusal


def test_suggests_amount_as_account(load):
    assert 'account_id = "Card"' in load("suggests-amount-as-account").refusal
