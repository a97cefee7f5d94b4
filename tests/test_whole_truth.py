"""Whatever the terminal says about an account or a date, its page says too."""

import html
import re
from datetime import datetime

import pytest
from support import Bank, run, shoppers

pytestmark = pytest.mark.slow
CARDS = [f"S{number}" for number in range(3, 28)]
THEN = "2024-07-18"


def missing(said, page):
    """The terminal's lines that have a word or a figure which the page lacks."""

    def words(text):
        return set(re.findall(r"\w+(?:[,.-]\w+)*", text.lower()))

    shown = words(html.unescape(re.sub("(?s)<style.*?</style>|<[^>]+>", " ", page.read_text())))
    lines = (line.removeprefix("Warning: ") for line in said.splitlines() if str(page.parent) not in line)
    return [line for line in lines if words(line) - shown]


@pytest.fixture(scope="module")
def shared_line(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("line"))
    bank.rows = shoppers(accounts=28, rate=0.2)
    bank.deliver("authorisations/1.csv", bank.rows)
    bank.deliver("accounts/1.csv", [{"account_id": each, "line_id": "L", "credit_limit": 90_000} for each in CARDS])
    bank.said = bank.refresh(model="paper", merge_minutes=0)
    return bank


@pytest.mark.parametrize("account", ["S0", "L"])
def test_an_accounts_page_has_every_word_and_figure(shared_line, account):
    page = shared_line.root / "account.html"
    said = run("explain", account, "--to", page, "--home", shared_line.home)
    assert missing(said.out + said.err, page) == [] and len(said.out) > 2000
    assert ("is a credit line" in said.out) == (account == "L") and "stale" not in page.read_text()


def test_the_report_has_every_word_and_figure_of_the_refresh(shared_line):
    page = shared_line.root / "report.html"
    assert run("report", "--to", page, "--home", shared_line.home).code == 0
    warnings = "\n".join(re.findall("Warning: .*", shared_line.said.err))
    assert "assumed" in warnings and missing(shared_line.said.out + warnings, page) == []
    assert "every increase granted" in page.read_text().partition("Other caps")[2]


def test_a_lines_page_names_every_card_and_says_when_its_date_is_stale(shared_line, tmp_path):
    bank, page = shared_line.copy_to(tmp_path / "copy"), tmp_path / "page.html"
    late = shared_line.rows[0] | {"account_id": "S5", "authorised_at": "2024-07-01 10:00:00", "amount": "4800"}
    bank.deliver("authorisations/2.csv", [late, *shoppers(28, days=2, start=datetime(2024, 7, 19))])
    bank.refresh(model="paper", merge_minutes=0)
    said = run("explain", "S9", "--as-of", THEN, "--to", page, "--home", bank.home)
    assert f"{THEN} is stale" in said.err and "A later date" in said.out
    assert missing(said.out + said.err.partition("\n")[2], page) == []
    assert set(CARDS) == set(re.findall(r"\bS\d+\b", page.read_text().partition('class="tiles"')[0]))
    own = [row for row in [*shared_line.rows, late] if row["account_id"] in CARDS and row["authorised_at"] > "2024-07"]
    assert re.search(rf"2024-07 +{len(own)} +{sum(float(row['amount']) for row in own):,.2f}", said.out)

    bank.deliver("authorisations/3.csv", "")
    bank.refresh(model="paper", merge_minutes=0, expect=1)
    assert run("report", "--to", page, "--home", bank.home).code == 0
    assert "The last refresh ended as blocked" in page.read_text() and "Stale: 1 date(s)" in page.read_text()
