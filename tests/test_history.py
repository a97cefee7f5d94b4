"""An earlier date is explained, reported and exported as it was when it was the latest."""

from datetime import datetime

import pytest
from support import run, shoppers

THEN = "2024-07-18"


@pytest.mark.slow
def test_a_date_looks_the_same_after_later_ones_with_other_settings(bank):
    def shown(*as_of):
        def ask(*command):
            outcome = run(*command, *as_of, "--home", bank.home)
            assert (outcome.code, outcome.err) == (0, "")
            return outcome.out

        found = [ask("explain", "S1")]
        for table in ("latest_recommendations", "portfolio_summary", "limit_changes", "purchases", "matches"):
            ask("export", table, "--to", bank.root / "table.csv")
            found.append((bank.root / "table.csv").read_text())
        ask("report", "--to", bank.root / "report.html")
        return found, (bank.root / "report.html").read_text()

    rows = shoppers(accounts=3)
    bank.deliver("authorisations/1.csv", rows)
    bank.deliver("postings/1.csv", [{"posted_on": row["authorised_at"][:10], **row} for row in rows])
    bank.refresh(model="paper", funding_rate=0.00042, merge_minutes=600)
    then, _ = shown()
    bank.deliver("authorisations/2.csv", shoppers(accounts=3, days=4, rate=3, start=datetime(2024, 7, 19)))
    bank.refresh(model="paper")
    later, report = shown("--as-of", THEN)
    remark = "A later date has been published.\n"
    assert remark in later[0]
    assert [text.replace(remark, "") for text in later] == then and all(text.count("\n") > 1 for text in then)
    assert f"as of {THEN}" in report and "0.042% per cycle" in report and "2024-07-22" not in report

    assert f"The nearest date is {THEN}" in run("explain", "S1", "--as-of", "2024-07-01", "--home", bank.home).err
    assert run("export", "loads", "--as-of", THEN, "--to", bank.root / "a.csv", "--home", bank.home).code == 2
