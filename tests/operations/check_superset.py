"""The dashboard in a fresh Superset, on a real PostgreSQL, as a browser sees it. `make test-dashboard` runs this."""

import os
import random
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import httpx
import pytest
import yaml
from compose import native
from monthly_loop import DATES, GRANTS, run_loop
from playwright.sync_api import Page, expect, sync_playwright
from processes import free_port, started, wait_for
from support import Bank

ROOT = Path(__file__).parents[2]
DASHBOARD = yaml.safe_load((ROOT / "dashboards/superset/dashboards/credit_limits.yaml").read_text())
LAYOUT = DASHBOARD["position"]
TABS = {LAYOUT[name]["meta"]["text"]: LAYOUT[name] for name in LAYOUT["TABS-all"]["children"]}
SECRETS = {"SUPERSET_SECRET_KEY": "made-up " * 8, "SUPERSET_ADMIN_PASSWORD": "made-up password"}
PICTURES = ROOT / "build/dashboard"
LIST = "Changes that need a look, worst first"
LAPSED = """
    insert into cardlimits.change_outcomes (batch_id, account_id, state, product, current_limit, new_limit)
    select 6, 'LAPSED-' || n, 'lapsed', 'classic', 90000 - n, 1000 from generate_series(1, 600) as n"""


@dataclass
class Viewer:
    """What a user can do with the dashboard."""

    page: Page
    address: str
    tab: str = "Overview"

    def open(self, width=1400):
        self.page.set_viewport_size({"width": width, "height": 2600})
        self.page.goto(f"{self.address}/superset/dashboard/cardlimits/")
        self.go("Overview")

    def go(self, tab):
        self.page.get_by_role("tab", name=tab).dispatch_event("click")  # on a phone it may be scrolled away
        self.tab = tab
        self.check()

    def choose(self, name, value):
        box = self.page.locator(".ant-form-item", has_text=name).get_by_role("combobox").filter(visible=True)
        box.click(force=True)
        box.fill(value)
        self.page.locator(".ant-select-item-option:visible").get_by_text(value, exact=True).click()
        self.page.keyboard.press("Escape")
        self.press("Apply")

    def clear(self):
        self.press("Clear all")
        self.press("Apply")

    def press(self, name):
        self.page.wait_for_timeout(1000)
        if (button := self.page.get_by_role("button", name=name)).is_enabled():
            button.click()
        self.check()

    def search(self, text):
        self.chart(LIST).get_by_placeholder("record").fill(text)
        self.check()

    def chart(self, title):
        return self.page.locator(".chart-slice", has=self.page.get_by_text(title, exact=True))

    def cells(self, title, column):
        return self.chart(title).locator(f"tbody td:nth-child({column})").filter(visible=True)

    def check(self):
        """Every chart of the tab is drawn under the date and its age, and nothing shows an error."""
        self.page.wait_for_timeout(2000)
        expect(self.page.locator(".loading:visible")).to_have_count(0)
        for row in TABS[self.tab]["children"]:
            for title in filter(None, (LAYOUT[name]["meta"].get("sliceName") for name in LAYOUT[row]["children"])):
                expect(self.chart(title).locator("canvas, td, .header-line").filter(visible=True).first).to_be_visible()
        expect(self.cells("Date of these figures", 1)).to_have_text(str(DATES[-1]))
        expect(self.cells("Date of these figures", 2)).to_have_text(f"{(date.today() - DATES[-1]).days:,}")
        assert self.page.get_by_role("alert").count() == 0 == self.page.get_by_text("Unexpected error").count()


@pytest.fixture(scope="module")
def database(tmp_path_factory, pg):
    """Six months of changes, then a blocked refresh. Returns the address for Superset."""
    bank = Bank(tmp_path_factory.mktemp("bank"))
    pg.ask("postgres", "create database shown")
    bank.deliver("accounts/lines.csv", [{"account_id": "ADD-ON", "line_id": "C7", "effective_on": "2024-09-01"}])
    bank.deliver("accounts/odd.csv", [{"account_id": "C9", "status": "<b>odd</b>", "effective_on": "2024-12-01"}])
    run_loop(bank, 120, publish_to=pg.url("shown"), cooling_off_days=60)
    bank.deliver("postings/empty.csv", "")
    bank.refresh(expect=1, publish_to=pg.url("shown"))
    pg.ask("shown", GRANTS.replace("for role cardlimits", "for role bank"))
    return f"postgresql://dashboard:choose-one@127.0.0.1:{pg.port}/shown"


@pytest.fixture(scope="module")
def superset(tmp_path_factory, database):
    port, folder = free_port(), tmp_path_factory.mktemp("superset")
    swaps = {"/dashboards": ROOT / "dashboards", "8088": port}
    (_, *arguments), environment = native("superset", swaps, DASHBOARD_DATABASE_URL=database, **SECRETS)
    address, log = f"http://127.0.0.1:{port}", folder / "log"
    python = os.fspath(ROOT / ".venv-superset/bin/python")
    with started([python, *arguments], log, SUPERSET_HOME=str(folder), **environment) as server:
        wait_for(
            lambda: server.poll() is not None or httpx.get(f"{address}/health", trust_env=False).is_success, log, 600
        )
        assert server.poll() is None, log.read_text()[-4000:]
        yield address
    assert "choose-one" not in log.read_text()


@pytest.fixture(scope="module")
def viewer(superset):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        elsewhere, answers = [], []
        page.route(
            lambda url: not url.startswith(superset), lambda route: elsewhere.append(route.request.url) or route.abort()
        )
        page.on("response", lambda answer: "/chart/data" in answer.url and answers.append(answer.status))
        page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)
        page.goto(f"{superset}/login/")
        page.fill("#username", "admin")
        page.fill("#password", SECRETS["SUPERSET_ADMIN_PASSWORD"])
        page.keyboard.press("Enter")
        page.wait_for_url("**/welcome/")
        yield Viewer(page, superset)
    assert set(answers) == {200} and elsewhere == []


@pytest.mark.parametrize("width", [1400, 390])
def test_every_tab_is_drawn_under_its_date_and_age(viewer, width):
    viewer.open(width)
    for name, tab in TABS.items():
        viewer.go(name)
        viewer.page.mouse.move(0, 0)
        viewer.page.wait_for_timeout(1500)  # for the charts' animation
        viewer.page.locator(".grid-container").screenshot(path=PICTURES / f"{tab['id'][4:]}-{width}.png")
    print(f"\nThe pictures are in {PICTURES}")


def test_filtering_in_another_tab_leaves_no_table_blank(viewer, pg):
    def total(query):
        [(value,)] = pg.ask("shown", f"select {query} where product = 'gold'")
        return value

    viewer.open()
    viewer.go("Changes")
    viewer.go("Overview")
    viewer.choose("Product", "gold")
    limits = total("sum(current_limit) from cardlimits.latest_recommendations")
    expect(viewer.chart("Total limit of open accounts")).to_contain_text(f"{limits:,.0f}")
    viewer.go("Changes")
    expect(viewer.cells(LIST, 2)).to_have_text(["C5", "C1"])
    for gain in ("expected_gain", "realised_gain"):
        shown = f"{total(f'sum({gain}) from cardlimits.batch_results'):,.2f}"
        expect(viewer.chart("Expected and realised gain of each batch")).to_contain_text(shown)


def test_any_card_of_a_line_is_found_and_clearing_it_is_no_error(viewer):
    viewer.open()
    viewer.go("One account")
    viewer.choose("Account", "ADD-ON")
    expect(viewer.chart("Whose figures these are")).to_contain_text("line C7, shared with the card(s) ADD-ON")
    expect(viewer.cells("Recommendations and their reasons", 3)).to_have_text(["C7"] * 4)  # since it joined
    viewer.clear()
    expect(viewer.chart("Whose figures these are")).to_contain_text("All accounts together")


def test_no_order_of_filtering_clearing_and_changing_tabs_leaves_a_blank(viewer):
    viewer.open()
    chance = random.Random(1)
    for _ in range(16):
        viewer.go(chance.choice(list(TABS)))
        if chance.random() < 0.3 or viewer.tab == "Data quality":
            viewer.clear()
        elif viewer.tab == "One account":
            viewer.choose("Account", f"C{chance.randrange(100, 120)}")
        else:
            viewer.choose("Product", chance.choice(["gold", "classic"]))


def test_data_quality_has_each_feed_and_a_warning_that_is_no_checks(viewer):
    viewer.open()
    viewer.go("Data quality")
    expect(viewer.cells("How far each feed has come", 1)).to_have_text(["accounts", "authorisations", "postings"])
    warnings = viewer.chart("Warnings of each run, latest first")
    expect(warnings).to_contain_text("1 account(s) have a status that is in none of")
    expect(warnings).to_contain_text("<b>odd</b>")


def test_a_mistyped_limit_leads_hundreds_of_lapsed_changes_and_the_last_can_be_found(viewer, pg):
    pg.ask("shown", LAPSED)
    viewer.open()
    viewer.go("Changes")
    expect(viewer.cells(LIST, 2).first).to_have_text("C0")
    viewer.search("LAPSED-600")
    expect(viewer.cells(LIST, 2)).to_have_text(["LAPSED-600"])
    viewer.search("nobody")
    viewer.search("")
    viewer.chart(LIST).get_by_role("button", name="5", exact=True).click()
    viewer.choose("Product", "gold")  # which has no fifth page
    expect(viewer.cells(LIST, 2)).to_have_text(["C5", "C1"])


def test_the_zip_imports_as_the_manual_says(viewer, database, tmp_path):
    page, api = viewer.page, f"{viewer.address}/api/v1"
    token = {"X-CSRFToken": page.request.get(f"{api}/security/csrf_token/").json()["result"]}
    for kind in ("dashboard", "chart", "dataset", "database"):
        for number in page.request.get(f"{api}/{kind}/?q=(page_size:100)").json()["ids"]:
            assert page.request.delete(f"{api}/{kind}/{number}", headers=token).ok
    shutil.copytree(ROOT / "dashboards", tmp_path / "dashboards")
    file = tmp_path / "dashboards/superset/databases/cardlimits.yaml"
    file.write_text(re.sub(r"postgresql\S+", database.replace("choose-one", "X" * 10), file.read_text()))
    [command] = re.findall(r"cd dashboards .*", (ROOT / "docs/dashboards.md").read_text())
    subprocess.run(command.replace("python", sys.executable), shell=True, cwd=tmp_path, check=True)

    page.goto(f"{viewer.address}/dashboard/list/")
    page.get_by_role("img", name="download").click()
    page.set_input_files("input[type=file]", tmp_path / "dashboards/cardlimits.zip")
    page.get_by_role("button", name="Import", exact=True).click()
    page.locator("input[type=password]").fill("choose-one")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("link", name="Credit limits")).to_be_visible()
    viewer.open()
    for name in TABS:
        viewer.go(name)
