"""The tutorial runs as it is written, the README quotes it truly, and the manual's links lead somewhere."""

import doctest
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from support import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def printed_by(command):
    if command.startswith("cardlimits "):
        outcome = run(*shlex.split(command)[1:])
        return outcome.err + outcome.out
    return subprocess.run(command, shell=True, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows_and_the_readme_agrees(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs/tutorial", tmp_path / "tutorial"))
    for language, block in re.findall(r"(?s)```(console|toml)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text()):
        if language == "toml":
            Path("cardlimits.toml").write_text(block)
        for step in re.split(r"(?m)^\$ ", block)[1:]:
            command, _, shown = step.partition("\n")
            printed = printed_by(command)
            assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
    assert Path("cuts.csv").exists()

    readme, reasons = (ROOT / "README.md").read_text(), Path("limits.csv").read_text()
    rows = readme.partition("```csv\n")[2].partition("```")[0].splitlines()
    assert rows and set(rows) <= set(Path("extracts/authorisations/authorisations.csv").read_text().splitlines())
    figures = re.findall(r"\d[\d,.]{3,}", "".join(re.findall(r"(?m)^\| K\d(.*)", readme)))
    assert figures and all(figure.replace(",", "") in reasons.replace(",", "") for figure in figures)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
