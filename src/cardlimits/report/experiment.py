"""A trial's result in words, for the terminal and the report."""

from dataclasses import dataclass
from datetime import date

from cardlimits.console import tabulate
from cardlimits.report.display import money, percent
from cardlimits.warehouse.database import Database, Record
from cardlimits.warehouse.home import Home

HEADER = ["Outcome", "Holdout", "Effect", "95% interval"]


@dataclass(frozen=True)
class TrialResult:
    """A trial's outcome, ready to show: a table, conclusions and warnings."""

    title: str
    header: list[str]
    rows: list[list[str]]
    conclusions: list[str]
    warnings: list[str]


def trial_result(db: Database, since: date) -> TrialResult:
    """Read the published evaluation of the trial that began on a date."""
    found = {row.outcome: row for row in db.records("from experiment where since = $since", since=since)}
    spend, closures, declines, profit = (found[name] for name in ("spend", "closures", "declines", "profit"))
    rows = [
        ["Spend per cycle", money(spend.holdout_level), *_effect(spend, 100, "{:+.1f}%")],
        ["Closed (points)", percent(closures.holdout_level, 2), *_effect(closures, 100, "{:+.2f}")],
        ["Cycles with a decline (points)", percent(declines.holdout_level, 2), *_effect(declines, 100, "{:+.2f}")],
        ["Profit per account and cycle", money(profit.holdout_level), *_effect(profit, 1, "{:+,.2f}")],
    ]
    conclusions = [
        f"{spend.treated:,} treated and {spend.held_out:,} held-out accounts were proposed for a cut; "
        f"{spend.cuts_applied:,} of the {spend.treated:,} cuts were applied."
    ]
    if spend.implied_response is None or closures.implied_response is None:
        conclusions.append("Too little was really cut to imply a spend_response or a closure_response.")
    else:
        conclusions.append(
            f"This implies spend_response = {_setting(spend.implied_response)} and "
            f"closure_response = {_setting(closures.implied_response)}."
        )
    if closures.low <= 0 <= closures.high and (closures.accounts_needed or 0) > spend.treated + spend.held_out:
        conclusions.append(
            f"To detect a rise in closures of one point takes about {closures.accounts_needed:,} accounts."
        )
    title = f"The trial from {since} to {spend.last_day}, by intention to treat"
    return TrialResult(title, HEADER, rows, conclusions, spend.warnings.split("\n") if spend.warnings else [])


def trial_summary(home: Home, since: date, rates_caveat: str | None) -> str:
    """Describe a trial's outcome for the terminal."""
    with home.reading() as db:
        found = trial_result(db, since)
    lines = [tabulate(found.title, found.header, found.rows), *found.conclusions]
    lines += [f"Warning: {warning}" for warning in found.warnings]
    return "\n".join([*lines, rates_caveat] if rates_caveat else lines)


def _effect(row: Record, scale: float, form: str) -> list[str]:
    effect, low, high = (form.format(scale * each) for each in (row.effect, row.low, row.high))
    return [effect, f"{low} to {high}"]


def _setting(response: float) -> str:
    """A response cannot be set below zero."""
    return f"{response:.3f}" if response >= 0 else f"0 (measured as {response:.3f})"
