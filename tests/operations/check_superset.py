"""The dashboard in a fresh Superset, on a real PostgreSQL, as a browser sees it. `make test-dashboard` runs this."""

import os
import shutil
from pathlib import Path

import httpx
import yaml
from compose import native
from monthly_loop import GRANTS, run_loop
from playwright.sync_api import expect, sync_playwright
from processes import free_port, started, wait_for

ROOT = Path(__file__).parents[2]
LAYOUT = yaml.safe_load((ROOT / "dashboards/superset/dashboards/credit_limits.yaml").read_text())["position"]
SECRETS = {"SUPERSET_SECRET_KEY": "made-up " * 8, "SUPERSET_ADMIN_PASSWORD": "made-up password"}
PICTURES = ROOT / "build/dashboard"


def test_every_chart_is_drawn_and_the_filters_work(bank, pg):
    pg.ask("postgres", "create database shown")
    run_loop(bank, 120, publish_to=pg.url("shown"), cooling_off_days=60)
    pg.ask("shown", GRANTS.replace("for role cardlimits", "for role bank"))
    port, url = free_port(), f"postgresql://dashboard:choose-one@127.0.0.1:{pg.port}/shown"
    swaps = {"/dashboards": ROOT / "dashboards", "8088": port}
    (_, *arguments), environment = native("superset", swaps, DASHBOARD_DATABASE_URL=url, **SECRETS)
    address, log = f"http://127.0.0.1:{port}", bank.root / "log"
    python = os.fspath(ROOT / ".venv-superset/bin/python")
    with started([python, *arguments], log, SUPERSET_HOME=str(bank.root / "superset"), **environment) as server:
        wait_for(
            lambda: server.poll() is not None or httpx.get(f"{address}/health", trust_env=False).is_success, log, 600
        )
        assert server.poll() is None, log.read_text()[-4000:]
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            look_at(browser.new_page(viewport={"width": 1400, "height": 960}), address, pg)
    assert "choose-one" not in log.read_text()
    print(f"\nThe pictures are in {PICTURES}")


def look_at(page, address, pg):
    elsewhere, answers = [], []
    page.route(
        lambda url: not url.startswith(address), lambda route: elsewhere.append(route.request.url) or route.abort()
    )
    page.on("response", lambda answer: "/chart/data" in answer.url and answers.append(answer.status))
    page.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    page.goto(f"{address}/login/")
    page.fill("#username", "admin")
    page.fill("#password", SECRETS["SUPERSET_ADMIN_PASSWORD"])
    page.keyboard.press("Enter")
    page.wait_for_url("**/welcome/")
    page.goto(f"{address}/superset/dashboard/cardlimits/")
    for tab in map(LAYOUT.get, LAYOUT["TABS-all"]["children"]):
        page.get_by_role("tab", name=tab["meta"]["text"]).click()
        for chart in (LAYOUT[name]["meta"] for row in tab["children"] for name in LAYOUT[row]["children"]):
            expect(drawn(page, chart["sliceName"]).locator("canvas, tbody td, .header-line").first).to_be_visible()
        assert page.get_by_role("alert").count() == 0 == page.get_by_text("No results").count()
        page.wait_for_timeout(1500)  # for the charts' animation
        page.screenshot(path=PICTURES / f"{tab['id'].removeprefix('TAB-')}.png")

    page.get_by_role("tab", name="One account").click()
    accounts = drawn(page, "Recommendations and their reasons").locator("tbody tr td:nth-child(2)")
    assert set(filter(None, accounts.all_inner_texts())) == {"C0"}
    page.get_by_role("tab", name="Overview").click()
    page.get_by_role("combobox", name="Product").click()
    page.get_by_title("gold").click()
    page.get_by_role("button", name="Apply filters").click()
    [(gold,)] = pg.ask(
        "shown", "select sum(current_limit) from cardlimits.latest_recommendations where product = 'gold'"
    )
    expect(drawn(page, "Total limit of open accounts")).to_contain_text(f"{gold:,.0f}")
    assert set(answers) == {200} and elsewhere == []


def drawn(page, title):
    return page.locator(".chart-slice", has=page.get_by_text(title, exact=True)).filter(visible=True).first
