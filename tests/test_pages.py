"""The report, `explain` and CSV export, with hostile text for an id."""

import re
import shutil
from datetime import date

import pytest
from playwright.sync_api import sync_playwright
from support import Bank, run, shoppers

from cardlimits.report import charts

MARKUP = "<img src=x onerror=alert(1)>[bold]\x1b[31m"
FORMULA, CARD = '=HYPERLINK("x")', "4111111111111111"


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    bank, names = Bank(tmp_path_factory.mktemp("it's [odd]")), {"S0": MARKUP, "S1": FORMULA, "S2": CARD}
    rows = [row | {"account_id": names.get(row["account_id"], row["account_id"])} for row in shoppers(accounts=6)]
    rows = [row | {"credit_limit": 15_000} for row in rows]
    bank.deliver("authorisations/all.csv", [*rows, rows[0] | {"account_id": "thin"}])
    bank.run("backtest", "--from", "2024-05-01", "--to", "2024-05-01")
    bank.refresh("--as-of", "2024-06-30")
    bank.refresh()
    assert run("report", "--to", bank.root / "report.html", "--home", bank.home).code == 0
    assert run("explain", MARKUP, "--to", bank.root / "account.html", "--home", bank.home).code == 0
    return bank


@pytest.mark.slow
def test_explain_shows_the_published_figures_and_keeps_an_id_as_text(hostile):
    text = run("explain", MARKUP, "--home", hostile.home).out
    row = hostile.query("from latest_recommendations where account_id like '<img%'").row(0, named=True)
    assert "<img src=x onerror=alert(1)>[bold]" in text and "\x1b" not in text
    assert f"15,000.00 {row['optimal_limit']:,.2f} {row['recommended_limit']:,.2f}" in " ".join(text.split())
    assert f"Binding constraint: {row['binding_constraint'].replace('_', ' ')}" in text


@pytest.mark.slow
def test_explain_works_the_limit_through_the_guardrails(hostile):
    text = " ".join(run("explain", "S3", "--home", hostile.home).out.split())
    row = hostile.query("from latest_recommendations where account_id = 'S3'").row(0, named=True)
    assert (row["binding_constraint"], row["recommended_limit"]) == ("max_cut_share", 7500)
    assert "A cut takes at most 50% of the limit (decisive) at least 7,500.00" in text
    assert f"of {row['peak_balance']:,.2f} at least {1.25 * float(row['peak_balance']):,.2f}" in text
    assert f"within 2% per cycle at least {row['decline_cap_limit']:,.2f}" in text
    assert re.findall(r"(\S+)(?: \(\w+\))? \S+% \S+ \S+ \S+ (yes|no)", text) == [
        ("7,000.00", "no"),
        *((limit, "yes") for limit in ("7,500.00", "8,000.00", "15,000.00")),
    ]
    assert f"Notice for the customer: {row['notice']}" in text


def test_where_the_optimum_decides_the_recommended_limit_has_the_best_score_shown(issuer):
    rows = issuer.query("from latest_recommendations where binding_constraint = 'optimum' and action = 'decrease'")
    assert len(rows) >= 3
    for row in rows.head(3).to_dicts():
        text = run("explain", row["account_id"], "--home", issuer.home).out
        offers = re.findall(r"(?m)^[\d,.]+( \(\w+\))? +[\d.]+% +(\S+) +(\S+) +(\S+) +(?:yes|no)$", text)
        [(_, profit, _, score)] = [offer for offer in offers if "recommended" in offer[0]]
        assert float(profit) == pytest.approx(row["expected_profit"], abs=0.006)
        assert float(score) == max(float(offer[-1]) for offer in offers), text
        assert float(offers[0][2]) > 0, "the next lower offer pays for the declines that it adds"


def test_explain_marks_the_guardrail_that_gave_way_and_says_that_the_score_did_not_decide(issuer):
    def explained(where):
        [name] = issuer.query(f"select account_id from recommendations where {where} order by 1 limit 1")["account_id"]
        return run("explain", name, "--home", issuer.home).out

    missed, met = explained("guardrails_missed = 'decline_cap'"), explained("binding_constraint = 'optimum'")
    for words in ("2% per cycle (not met)", "a weaker one gives way", "the score does not decide"):
        assert words in missed and words not in met
    assert "best score within the bounds wins" in met and "wins" not in missed


@pytest.mark.slow
def test_the_account_page_shows_the_notice_and_folds_the_technical_detail_away(hostile):
    shown, _, folded = (hostile.root / "account.html").read_text().partition("<details>")
    assert all(words in shown for words in ("We are lowering", "How the limit was reached", "largest cut allowed"))
    assert all(words in folded and words not in shown for words in ("p-value", "Newsvendor", "Freeze"))


def test_the_report_leads_with_the_gain_per_year_beside_the_rule_of_thumbs(issuer, tmp_path):
    assert run("report", "--to", tmp_path / "report.html", "--home", issuer.home).code == 0
    page = (tmp_path / "report.html").read_text()
    lead = " ".join(re.sub("<[^>]+>", " ", page.partition("<h2>")[0]).split())
    for row in issuer.query("from cut_frontier where is_in_force").to_dicts():
        name = "recommendations" if row["setting"] == "decline_aversion" else "2 times the highest balance"
        released, gain = row["exposure_released_by_cuts"], row["profit_gained_by_cuts"] * 365 / 30
        assert re.search(rf"{name} {row['decreases']} {released:,.0f} [\d.]+ {gain:,.0f} ", lead)
    assert page.index("had these rules been followed") < page.index("Predicted against observed")
    assert "The largest cut allowed at once" in page and "max cut share" not in page


@pytest.mark.slow
def test_explain_handles_accounts_unknown_or_not_modelled(hostile):
    outcome = run("explain", "nobody", "--home", hostile.home)
    assert outcome.code == 1 and "no account 'nobody'" in outcome.err
    assert "Left alone" in run("explain", "thin", "--to", hostile.root / "thin.html", "--home", hostile.home).out


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_explain_handles_a_modelled_account_that_has_no_limit_and_is_given_none(bank):
    bank.deliver("authorisations/all.csv", [row | {"credit_limit": ""} for row in shoppers(accounts=2)])
    bank.deliver("accounts/all.csv", [{"account_id": "S0", "status": "frozen"}])
    bank.refresh(model="paper")
    barred, suggested = (
        run("explain", name, "--to", bank.root / "a.html", "--home", bank.home) for name in ("S0", "S1")
    )
    assert "Left alone" in barred.out and "(recommended)" not in barred.out and "(recommended)" in suggested.out


@pytest.mark.slow
@pytest.mark.parametrize("with_payments", [True, False])
def test_the_account_page_draws_the_running_balance_with_its_limits_and_declines(bank, monkeypatch, with_payments):
    """Each month 100 is spent on the 5th and 200 on the 15th, and paid on the 25th of the next."""
    spent = [(f"2024-0{month}-{day}", amount) for month in range(1, 8) for day, amount in (("05", 100), ("15", 200))]
    spent = [(day, amount + int(day[6])) for day, amount in spent]
    postings = [{"account_id": "A", "posted_on": day, "amount": amount, "kind": "purchase"} for day, amount in spent]
    for month in range(1, 7) if with_payments else ():
        postings.append(
            postings[0] | {"posted_on": f"2024-0{month + 1}-25", "amount": -300 - 2 * month, "kind": "payment"}
        )
    attempts = [(day, amount, "00") for day, amount in spent] + [("2024-03-20", 450, "51")]
    bank.deliver("postings/1.csv", [*postings, postings[0] | {"account_id": "B", "posted_on": "2024-07-31"}])
    bank.deliver(
        "authorisations/1.csv",
        [
            {"account_id": "A", "authorised_at": f"{day} 12:00", "amount": amount, "response_code": code}
            | {"credit_limit": 1000 if day < "2024-05-01" else 2000}
            for day, amount, code in attempts
        ],
    )
    bank.refresh("--as-of", "2024-07-31")
    drawn, draw = [], charts.running_balance
    monkeypatch.setattr(charts, "running_balance", lambda days, *more: drawn.append(days) or draw(days, *more))
    assert run("explain", "A", "--to", bank.root / "a.html", "--home", bank.home).code == 0
    days = {row["on_day"]: row for row in drawn[0].to_dicts()}
    column = "posted_balance" if with_payments else "recent_charges"
    assert (min(days), max(days)) == (date(2024, 1, 5), date(2024, 7, 31))
    assert [days[date(2024, 3, day)][column] for day in (20, 31)] == [610, 306 if with_payments else 508]
    assert {day: row["declined_amount"] for day, row in days.items() if row["declined_amount"]} == {
        date(2024, 3, 20): 450
    }
    assert [days[date(2024, 5, day)]["earlier_limit"] for day in (4, 5)] == [1000, None]
    assert all(word in (bank.root / "a.html").read_text() for word in ("Declined", "Earlier limit", "Current limit"))


@pytest.mark.slow
def test_the_report_shows_the_trend_and_folds_the_detail_away(hostile):
    shown, _, folded = (hostile.root / "report.html").read_text().partition("<details>")
    assert "Exposure, date by date" in shown and "The largest changes" in shown
    assert all(words in folded and words not in shown for words in ("2024-06-30", "checks passed", "largest month"))


@pytest.mark.slow
def test_card_numbers_are_masked_on_screen_and_in_the_report(hostile):
    shown = run("explain", CARD, "--home", hostile.home).out, (hostile.root / "report.html").read_text()
    assert all("****1111" in text and CARD not in text for text in shown)


@pytest.mark.slow
def test_exported_csv_has_no_live_formula_and_parquet_is_exact(hostile):
    run("export", "recommendations", "--to", hostile.root / "limits.csv", "--home", hostile.home)
    text = (hostile.root / "limits.csv").read_text()
    assert "\"'=HYPERLINK" in text and re.search(r",-\d", text)
    assert FORMULA in hostile.export("recommendations")["account_id"]


@pytest.mark.slow
@pytest.mark.parametrize("width", [1200, 390])
@pytest.mark.parametrize(("name", "count"), [("report.html", 6), ("account.html", 3)])
def test_the_pages_draw_offline_in_a_browser(hostile, name, count, width):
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
        for folded in page.locator("summary").all():
            folded.click()
        drawn = [
            chart
            for chart in page.locator("svg").all()
            if chart.bounding_box()["height"] > 150 and chart.locator("path").count() > 10
        ]
        assert (len(drawn), problems, len(requests)) == (count, [], 1)
        assert "<img src=x onerror=alert(1)>" in page.inner_text("body") and page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        cut_off = "tables => tables.filter(each => each.scrollWidth > each.clientWidth).map(each => each.innerText)"
        assert page.locator("table").count() >= 4 and page.locator(".scroll").evaluate_all(cut_off) == []
