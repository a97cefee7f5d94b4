"""The demo: a synthetic issuer, a backtest, a simulation, a refresh and the report."""

from datetime import date
from pathlib import Path

from cardlimits import flows
from cardlimits.cli.launch import launcher
from cardlimits.config.settings import Settings
from cardlimits.console import note
from cardlimits.synthetic.issuer import generate
from cardlimits.warehouse import DEFAULT_HOME
from cardlimits.warehouse.demo import claim_for_demo
from cardlimits.warehouse.home import Home


def run_demo(folder: Path, settings: Settings, is_direct: bool) -> str:
    """Generate a synthetic issuer, run the pipeline on it, and say what to try next."""
    home, report = Home(folder.resolve()), folder / "report.html"
    extracts = claim_for_demo(home)
    note("Generating a synthetic issuer: 600 accounts over 16 months")
    generate(extracts, accounts=600, months=16, seed=1)
    settings = settings.model_copy(update={"settle_seconds": 0})  # we have just finished writing them
    with launcher(is_direct, extracts, folder, settings) as run:
        # These two are plain calls, so that they pass the time that Prefect's server takes to start.
        flows.backtest.fn(extracts, date(2024, 10, 31), date(2024, 12, 30), folder, settings)
        flows.simulate.fn(extracts, date(2024, 10, 31), date(2025, 1, 31), folder, settings)
        summary = run(flows.refresh, extracts, folder, settings)
    # Imported late, so that Prefect's start does not wait for the plotting library.
    from cardlimits.report.portfolio import largest_change, write_report

    write_report(home, report)
    where = "" if folder == DEFAULT_HOME else f" --home {folder}"
    return (
        f"Synthetic data. {summary}\n\nWhere to look next:\n  {report}\n"
        f"  cardlimits explain {largest_change(home)}{where}\n  cardlimits status{where}"
    )
