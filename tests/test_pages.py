"""The report, `explain` and CSV export, with hostile text for an id."""

import shutil

import pytest
from playwright.sync_api import sync_playwright
from support import Bank, run, shoppers

MARKUP = "<img src=x onerror=alert(1)>[bold]\x1b[31m"
FORMULA, CARD = '=HYPERLINK("x")', "4111111111111111"


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    bank, names = Bank(tmp_path_factory.mktemp("it's [odd]")), {"S0": MARKUP, "S1": FORMULA, "S2": CARD}
    rows = [row | {"account_id": names.get(row["account_id"], row["account_id"])} for row in shoppers(accounts=6)]
    bank.deliver("authorisations/all.csv", [*rows, rows[0] | {"account_id": "thin"}])
    bank.run("backtest", "--from", "2024-05-01", "--to", "2024-05-01")
    bank.refresh()
    assert run("report", "--to", bank.root / "report.html", "--home", bank.home).code == 0
    assert run("explain", MARKUP, "--to", bank.root / "account.html", "--home", bank.home).code == 0
    return bank


def test_explain_shows_the_published_figures_and_keeps_an_id_as_text(hostile):
    text = run("explain", MARKUP, "--home", hostile.home).out
    row = hostile.query("from recommendations where account_id like '<img%'").row(0, named=True)
    assert "<img src=x onerror=alert(1)>[bold]" in text and "\x1b" not in text
    assert f"5,000.00 {row['optimal_limit']:,.2f} {row['recommended_limit']:,.2f}" in " ".join(text.split())
    assert f"Binding constraint: {row['binding_constraint'].replace('_', ' ')}" in text


def test_explain_handles_accounts_unknown_or_not_modelled(hostile):
    outcome = run("explain", "nobody", "--home", hostile.home)
    assert outcome.code == 1 and "no account 'nobody'" in outcome.err
    assert "Left alone" in run("explain", "thin", "--to", hostile.root / "thin.html", "--home", hostile.home).out


def test_card_numbers_are_masked_on_screen_and_in_the_report(hostile):
    shown = run("explain", CARD, "--home", hostile.home).out, (hostile.root / "report.html").read_text()
    assert all("****1111" in text and CARD not in text for text in shown)


def test_exported_csv_has_no_live_formula_and_parquet_is_exact(hostile):
    run("export", "recommendations", "--to", hostile.root / "limits.csv", "--home", hostile.home)
    text = (hostile.root / "limits.csv").read_text()
    assert "\"'=HYPERLINK" in text and ",-0." in text
    assert FORMULA in hostile.export("recommendations")["account_id"]


@pytest.mark.slow
@pytest.mark.parametrize("width", [1200, 390])
@pytest.mark.parametrize(("name", "charts"), [("report.html", 4), ("account.html", 3)])
def test_the_pages_draw_offline_in_a_browser(hostile, name, charts, width):
    assert shutil.which("chromium"), "install Chromium for the browser tests"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            viewport={"width": width, "height": 900}
        )
        problems, requests = [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda problem: problems.append(problem))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((hostile.root / name).as_uri())
        drawn = [
            chart
            for chart in page.locator("svg").all()
            if chart.bounding_box()["height"] > 150 and chart.locator("path").count() > 10
        ]
        assert (len(drawn), problems, len(requests)) == (charts, [], 1)
        assert "<img src=x onerror=alert(1)>" in page.inner_text("body") and page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
