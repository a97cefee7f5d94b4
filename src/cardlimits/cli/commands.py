"""The command line, which parses and prints."""

import atexit
import gc
import signal
import sys
import textwrap
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from cardlimits import flows
from cardlimits.cli.demo import run_demo
from cardlimits.cli.history import explain_account, export_table
from cardlimits.cli.inspection import inspect_extracts
from cardlimits.cli.launch import launcher, schedule_refresh
from cardlimits.config.loading import config_file, load_settings
from cardlimits.config.settings import Settings
from cardlimits.console import note, say
from cardlimits.errors import InputError, TransientError, UsageError, transient_errors_explained, whole_message
from cardlimits.flows import maintenance
from cardlimits.flows.changes import dry_run, send_changes, write_again
from cardlimits.flows.preview import preview_date
from cardlimits.report.export import FORMATS, TABLE_NAMES, check_target
from cardlimits.report.one_customer import describe
from cardlimits.report.sent import explain_change
from cardlimits.report.status import Status, status_of
from cardlimits.synthetic import issuer, responses
from cardlimits.tasks.changes import Request
from cardlimits.warehouse import DEFAULT_HOME
from cardlimits.warehouse.batches import Kind
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.runs import VERSION

app = typer.Typer(
    help="The most profitable credit limit for each customer who pays in full.",
    epilog="Example: cardlimits demo",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

DAY: dict[str, Any] = {"formats": ["%Y-%m-%d"], "metavar": "DATE"}
Extracts = Annotated[str, Argument(metavar="EXTRACTS", help="The folder or URL that holds the bank's files.")]
Account = Annotated[str, Argument(metavar="ACCOUNT", help="The account's id.")]
HomeDir = Annotated[Path, Option("--home", metavar="DIR", help="The folder for all state.")]
Config = Annotated[Path | None, Option("--config", metavar="FILE", help="Settings; by default ./cardlimits.toml.")]
Sets = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="One setting; may be repeated.")]
Direct = Annotated[bool, Option("--direct", help="Run the same stages with no Prefect server.")]
Published = Annotated[datetime | None, Option("--as-of", help="A published date; by default the latest.", **DAY)]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Start = Annotated[datetime, Option("--from", help="The first date.", **DAY)]
End = Annotated[datetime, Option("--to", help="The last date.", **DAY)]


def example(text: str, before: str = "") -> Any:
    """Register a command, with an example at the end of its help."""
    return app.command(epilog=f"{before}\b\nExample:\n  cardlimits {text}")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        say(f"cardlimits {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Take the options that come before any command."""


def _day(given: datetime | None) -> date | None:
    return given.date() if given else None


def _settings(config: Path | None, sets: list[str] | None) -> Settings:
    return load_settings(config_file(config), sets or [])


def _home(home: Path, config: Path | None, sets: list[str] | None) -> Home:
    """For commands that read: they use the settings of the published run, but mistakes are still reported."""
    _settings(config, sets)
    return Home(home.resolve())


@example("demo")
def demo(home: HomeDir = DEFAULT_HOME, config: Config = None, sets: Sets = None, direct: Direct = False) -> None:
    """Run the whole pipeline on a synthetic issuer."""
    # A cardlimits.toml that happens to be here describes a bank's files, not the demo's.
    say(run_demo(home, load_settings(config, sets or []), direct))


@example("generate extracts --accounts 1000 --months 14 --seed 1")
def generate(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    accounts: Annotated[int, Option(min=1, help="How many accounts.")] = 1000,
    months: Annotated[int, Option(min=1, max=240, help="How many months, from January 2024.")] = 14,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same files.")] = 1,
    apply: Annotated[
        Path | None, Option(metavar="HOME", help="Apply the latest cuts of a warehouse of this same issuer.")
    ] = None,
    spend_response: Annotated[float, Option(min=0, max=1, help="How its customers' spend responds to them.")] = 0,
    closure_response: Annotated[float, Option(min=0, max=1, help="How their closures do.")] = 0,
) -> None:
    """Write synthetic extracts, with the truth beside them."""
    cuts = responses.published_cuts(apply, spend_response, closure_response)
    rows = issuer.generate(folder, accounts, months, seed, cuts)
    say(f"Wrote {rows:,} synthetic authorisations and postings to {folder}; the truth is in truth/ there.")


@example("inspect extracts --to cardlimits.toml")
def inspect(
    extracts: Extracts,
    to: Annotated[Path | None, Option(metavar="FILE.toml", help="Also write a starting config.")] = None,
    home: Annotated[Path | None, Option("--home", hidden=True)] = None,  # taken, like every command's, but not used
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Show how the files would be read, loading nothing."""
    if home:
        note("--home is ignored: inspect reads only the extracts, into a temporary folder.")
    say(inspect_extracts(extracts, _settings(config, sets), to))


@example("withdraw postings/2025-01.csv")
def withdraw(
    file: Annotated[str, Argument(metavar="FILE", help="The file's name in the table loads.")],
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Take a loaded file's rows out of use."""
    say(maintenance.withdraw(file, home, _settings(config, sets)))


@example("forget A000001")
def forget(
    account: Annotated[list[str], Argument(metavar="ACCOUNT...", help="The id of each account.")],
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Erase accounts from the warehouse and the results, for good."""
    say(maintenance.forget(account, home, _settings(config, sets)))


@example("refresh extracts --as-of 2025-01-31")
def refresh(
    extracts: Extracts,
    as_of: Annotated[
        datetime | None, Option(help="By default the last date that the feeds have reached.", **DAY)
    ] = None,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
    direct: Direct = False,
) -> None:
    """Load new files and publish limits for one date."""
    settings = _settings(config, sets)
    with launcher(direct, extracts, home, settings) as run:
        say(run(flows.refresh, extracts, home, settings, _day(as_of)))


@example("preview --set decline_aversion=12 --to differences.csv")
def preview(
    to: Annotated[Path | None, Option(metavar="FILE.csv|.parquet", help="Write every account that differs.")] = None,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """What other settings, or this release, would do to the latest date."""
    job = Job(Home(home.resolve()), _settings(config, sets))
    if to:
        check_target(job.home, to, *FORMATS)
    say(preview_date(job, to))


@example("changes --to batch.csv")
def changes(
    to: Annotated[Path | None, Option(metavar="FILE.csv|.parquet", help="Where to write the batch.")] = None,
    is_dry_run: Annotated[bool, Option("--dry-run", help="Show the batch, but record and write nothing.")] = False,
    restorations: Annotated[bool, Option("--restorations", help="Give back what earlier batches took.")] = False,
    increases: Annotated[bool, Option("--increases", help="Every increase candidate.")] = False,
    max_changes: Annotated[int | None, Option(min=1, metavar="N", help="Only the N most valuable.")] = None,
    accept_settings: Annotated[
        bool, Option("--accept-settings", help="Go ahead although the settings differ from the last batch's.")
    ] = False,
    batch: Annotated[int | None, Option(metavar="ID", help="Write an earlier batch again, unchanged.")] = None,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Write and record a batch of changes for the card system."""
    job = Job(Home(home.resolve()), _settings(config, sets))
    if restorations and increases:
        raise UsageError("Give --restorations or --increases, not both. The second includes the first.")
    kind: Kind = "restorations" if restorations else "increases" if increases else "decreases"
    request = Request(kind, max_changes and min(max_changes, sys.maxsize), accept_settings)
    if batch is not None and (restorations or increases or max_changes or is_dry_run):
        raise UsageError("--batch writes an earlier batch unchanged. Leave out the options that choose changes.")
    if is_dry_run:
        say(dry_run(job, request))
    elif to:
        check_target(job.home, to, *FORMATS)
        say(send_changes(job, request, to) if batch is None else write_again(job, batch, request, to))
    else:
        raise UsageError("Give --to FILE for the batch, or --dry-run to see it first.")


@example("backfill extracts --from 2024-09-30 --to 2025-01-31 --every month")
def backfill(
    extracts: Extracts,
    start: Start,
    end: End,
    every: Annotated[str, Option(metavar="month|30d", help="The step between dates.")] = "month",
    restate: Annotated[bool, Option("--restate", help="Recompute dates that are already published.")] = False,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
    direct: Direct = False,
) -> None:
    """Publish each date of a range that is not yet published."""
    settings = _settings(config, sets)
    with launcher(direct, extracts, home, settings) as run:
        say(run(flows.backfill, extracts, start.date(), end.date(), every, home, settings, restate))


@example("backtest extracts --from 2024-09-30 --to 2024-12-31")
def backtest(
    extracts: Extracts,
    start: Start,
    end: End,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
    direct: Direct = False,
) -> None:
    """Replay later real purchases against earlier limits."""
    settings = _settings(config, sets)
    with launcher(direct, extracts, home, settings) as run:
        say(run(flows.backtest, extracts, start.date(), end.date(), home, settings))


@example("simulate extracts --from 2024-08-31 --to 2025-01-31")
def simulate(
    extracts: Extracts,
    start: Start,
    end: End,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
    direct: Direct = False,
) -> None:
    """Replay history with each month's recommendations applied."""
    settings = _settings(config, sets)
    with launcher(direct, extracts, home, settings) as run:
        say(run(flows.simulate, extracts, start.date(), end.date(), home, settings))


@example("evaluate extracts --since 2025-02-28")
def evaluate(
    extracts: Extracts,
    since: Annotated[datetime, Option(help="The published date on which the trial began.", **DAY)],
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
    direct: Direct = False,
) -> None:
    """Measure what the cuts did, against the holdout."""
    settings = _settings(config, sets)
    with launcher(direct, extracts, home, settings) as run:
        say(run(flows.evaluate, extracts, since.date(), home, settings))


@example('schedule extracts --cron "0 5 * * *"')
def schedule(
    extracts: Extracts,
    cron: Annotated[str, Option(help="When to refresh, in the configured time zone.")],
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Serve refresh as a Prefect deployment, until stopped."""
    schedule_refresh(extracts, home, _settings(config, sets), cron)


@example("limit --rate 0.6451 --mean 37.65 --shape 2.8946 --current-limit 5000 --set payment_lag_days=0")
def limit(
    rate: Annotated[float, Option(help="Purchases a day.")],
    mean: Annotated[float, Option(help="The mean purchase.")],
    shape: Annotated[float, Option(help="The gamma shape of purchase sizes; 1 is exponential.")],
    current_limit: Annotated[float | None, Option(help="Compare with this limit.")] = None,
    gap_shape: Annotated[float, Option(help="The gamma shape of gaps between purchases; 1 is Poisson.")] = 1.0,
    sizes: Annotated[
        Literal["gamma", "lognormal"], Option(help="Either law has the variance mean x mean / shape.")
    ] = "gamma",
    method: Annotated[Literal["series", "laplace"], Option(help="The paper's method is laplace.")] = "series",
    as_json: Json = False,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """One customer's optimum, from parameters."""
    habits = {"rate": rate, "mean": mean, "shape": shape, "gap_shape": gap_shape, "sizes": sizes}
    print(describe(habits, method, current_limit, _settings(config, sets), as_json))


@example("explain A000001 --to account.html")
def explain(
    account: Account,
    to: Annotated[Path | None, Option(metavar="FILE.html", help="Also write a page with charts.")] = None,
    as_of: Published = None,
    batch: Annotated[int | None, Option(metavar="ID", help="Explain its change in this batch, as decided.")] = None,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Why this account got this limit."""
    warehouse = _home(home, config, sets)
    if to:
        check_target(warehouse, to, ".html")
    if batch is None:
        say(explain_account(warehouse, account, _day(as_of), to))
    elif as_of:
        raise UsageError("A batch has its own date. Give --batch or --as-of, not both.")
    else:
        say(explain_change(warehouse, account, batch, to))


@example("report --to report.html")
def report(
    to: Annotated[Path, Option(metavar="FILE.html", help="Where to write it.")] = Path("report.html"),
    as_of: Published = None,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Write the portfolio report: one HTML file that works offline."""
    from cardlimits.report.portfolio import write_report  # here, as Matplotlib is slow to import

    write_report(_home(home, config, sets), to, _day(as_of))
    say(f"Wrote {to}")


def _table_list() -> str:
    names = textwrap.fill(", ".join(TABLE_NAMES), width=78, initial_indent="  ", subsequent_indent="  ")
    return f"\b\nTables, which docs/tables.md describes:\n{names}\n\n"


@example("export latest_recommendations --to limits.csv", before=_table_list())
def export(
    table: Annotated[
        str, Argument(metavar="TABLE", help="One of the tables listed below.", autocompletion=lambda: TABLE_NAMES)
    ],
    to: Annotated[Path, Option(metavar="FILE.csv|.parquet", help="Where to write it.")],
    as_of: Annotated[datetime | None, Option(help="Only this published date.", **DAY)] = None,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Write a table to CSV or Parquet."""
    job = Job(Home(home.resolve()), _settings(config, sets))
    say(f"Wrote {export_table(job, table, _day(as_of), to):,} rows to {to}")


@example("status --json --max-age-days 2")
def status(
    as_json: Json = False,
    max_age_days: Annotated[
        int | None, Option(min=0, metavar="N", help="Exit 1 if the latest date is older, or anything else is wrong.")
    ] = None,
    home: HomeDir = DEFAULT_HOME,
    config: Config = None,
    sets: Sets = None,
) -> None:
    """Published dates, last runs, loads, feeds and failed checks."""
    try:
        with transient_errors_explained():
            found = status_of(Home(home.resolve()), _settings(config, sets).max_lag_days)
    except (InputError, TransientError) as error:
        if as_json:  # a monitor must be able to read the bad news too
            print(Status(date.today(), damage=[str(error)]).as_json(max_age_days))
        raise
    if as_json:
        print(found.as_json(max_age_days))
    else:
        say(found.as_text())
    if max_age_days is not None and (problems := found.problems(max_age_days)):
        raise InputError("\n".join(problems))


def main() -> None:
    """Run the command line. An expected error becomes a message and an exit code."""
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with transient_errors_explained():
            app(prog_name="cardlimits")
    except (InputError, TransientError) as error:
        note(f"Error: {whole_message(error)}")
        sys.exit(error.exit_code)
