"""The `explain` command: why one account got its limit."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.engine import POLICIES
from cardlimits.errors import InputError
from cardlimits.model.policy.prices import Prices
from cardlimits.report.display import Figures, Section, constraint_label, figure_rows, money, whole, words
from cardlimits.report.limit_steps import limit_steps
from cardlimits.report.summaries import summary_of
from cardlimits.warehouse.database import Database, Record
from cardlimits.warehouse.decisions import Decision, RowFiles, supply_purchases
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.results import keep_to_dates, published_dates
from cardlimits.warehouse.workings import DECIDED, published_prices, with_workings

DATES_SHOWN, CARDS_NAMED = 12, 20


@dataclass(frozen=True)
class AccountRecord:
    """What is known of one account or credit line, to be explained."""

    history: list[Record]  # its last few recommendations
    cards: list[str]  # of a credit line, but for one that has the line's own id
    files: RowFiles | None  # with its purchases, unless those are erased
    balances: pl.DataFrame | None
    warnings: list[str]


def recommendations_of(home: Home, decision: Decision, account_id: str) -> list[Record]:
    """An account's last few recommendations up to the date, oldest first."""
    with home.reading(results=True) as db:
        keep_to_dates(db, [each.as_of for each in published_dates(db) if each.as_of <= decision.as_of][-DATES_SHOWN:])
        statement = "from recommendations where account_id = $id and as_of <= $as_of order by as_of"
        history = db.records(statement, id=account_id, as_of=decision.as_of)
    if not history or history[-1].as_of != decision.as_of:
        raise InputError(
            f"There is no account {account_id!r} as of {decision.as_of}. Ids are text, so leading zeros and "
            "case matter; `cardlimits export latest_recommendations --to limits.csv` lists them."
        )
    return history


def decided_row(db: Database, decision: Decision, account_id: str) -> Record:
    """An account's recommendation on a date, with its fit and its working."""
    worked_out = with_workings(_decided(db, account_id), summary_of(db, decision.as_of), decision.settings)
    return Record(**worked_out.row(0, named=True))


def explanation(home: Home, decision: Decision, found: AccountRecord, target: Path | None) -> str:
    """Explain the last of an account's recommendations, as text and, with a `target`, as a page."""
    account_id, settings = found.history[-1].account_id, decision.settings
    purchases = pl.DataFrame(schema={"purchased_at": pl.Datetime, "amount": pl.Float64})
    with home.reading(results=True) as db:
        keep_to_dates(db, [decision.as_of])
        row, sent = decided_row(db, decision, account_id), sent_changes(db, account_id)
        fitted = published_prices(_decided(db, account_id), summary_of(db, decision.as_of), settings)
        if found.files:
            supply_purchases(db, found.files)
            purchases = db.select("from exported_purchases where account_id = $id", id=account_id)
    purchases, prices = purchases.cast({"amount": pl.Float64}), next((each for _, each in fitted), None)
    steps, records = limit_steps(row, settings), [_spend(_by_month(purchases)), _limits(found.history)]
    records = [each for each in (*records, sent) if each.rows]
    technical = [_comparison(row, prices), fit_table(row, settings)] if prices else []
    remarks = [*sharing(found.cards), *([] if decision.is_latest else ["A later date has been published."])]
    lines = [*opening(row), *remarks, "", *(section.as_text() for section in steps + records + technical)]
    if target:
        shown = {"steps": steps, "records": records, "technical": technical, "remarks": remarks}
        _write(target, row, found, prices, purchases, shown)
        lines.append(f"Wrote {target}")
    return "\n".join(lines).rstrip()


def opening(row: Record) -> list[str]:
    """The lines that give a recommendation and its reason."""
    return [
        f"Account {row.account_id} as of {row.as_of}: {words(row.segment)}",
        *_grounds(row),
        *([f"Notice for the customer: {row.notice}"] if row.notice else []),
    ]


def sharing(cards: list[str]) -> list[str]:
    """The line that says which cards share a credit line, if any do."""
    if not cards:
        return []
    more = f" and {len(cards) - CARDS_NAMED:,} more" if len(cards) > CARDS_NAMED else ""
    return [
        f"This is a credit line. Its cards include {', '.join(cards[:CARDS_NAMED])}{more}. "
        "Its limit is for all of them, and its balance and purchases are theirs combined."
    ]


def _grounds(row: Record) -> list[str]:
    code = row.binding_constraint
    return [
        row.reason,
        f"Binding constraint: {words(code)}. {constraint_label(code)}.",
        f"Balance {money(row.balance)} ({row.balance_source or 'inferred'}), holds {money(row.holds)}.",
        *([] if row.balance_source == "reported" else ["Unless payments reveal a balance, recent charges stand in."]),
    ]


def sent_changes(db: Database, account_id: str) -> Section:
    """The changes that were sent for an account or any of its cards, and what became of each."""
    rows = [
        [
            str(each.batch_id),
            each.account_id,
            str(each.as_of),
            *map(whole, (each.current_limit, each.new_limit)),
            f"{each.state} since {each.state_since}",
            *map(money, (each.realised_gain, each.spend_declined)),
        ]
        for each in db.records(db.sql("report/account_changes_sent"), account_id=account_id)
    ]
    header = ["Batch", "Sent as", "As of", "From", "To", "State", "Realised gain", "Spend declined"]
    return Section("Changes sent", header, rows, "`explain ACCOUNT --batch ID` shows a change as it was decided.")


def _decided(db: Database, account_id: str) -> pl.DataFrame:
    return db.select(f"from {DECIDED} where account_id = $id", id=account_id)


def _by_month(purchases: pl.DataFrame) -> pl.DataFrame:
    months = purchases.group_by(month=pl.col("purchased_at").dt.truncate("1mo")).agg(pl.len(), spend=pl.sum("amount"))
    if months.is_empty():
        return months
    return months.sort("month").upsample("month", every="1mo").fill_null(0)


def _comparison(row: Record, prices: Prices) -> Section:
    optimal = prices.at(np.array([row.optimal_limit]))
    columns = [
        Figures(
            row.current_limit,
            row.current_expected_balance,
            row.current_expected_profit,
            row.current_decline_probability,
        ),
        Figures(row.optimal_limit, optimal.spend.item(), optimal.profit.item(), optimal.decline.item()),
        Figures(row.recommended_limit, row.expected_balance, row.expected_profit, row.decline_probability),
    ]
    remark = (
        "The recommendation is the most profitable limit within the guardrails and a price on declines. The paper's\n"
        "optimum has neither, and counts the payment lag as part of the cycle.\n"
        "Expected balance is the paper's term for the spend in a cycle."
    )
    header = ["", "Current", "Paper's optimum", "Recommended"]
    return Section("Limits compared, per cycle", header, figure_rows(columns), remark)


def fit_table(fit: Record, settings: Settings) -> Section:
    """The fit and the forecast behind a recommendation. It has no rows if the account was not fitted."""
    if fit.forecast_count is None:
        return Section("", [], [])
    days = fit.cover_days or settings.statement_days + fit.payment_lag_days
    estimates = {
        "Purchases a day": (fit.rate, fit.rate_se, fit.forecast_count / days),
        "Mean purchase": (fit.mean, fit.mean_se, fit.forecast_mean),
        "Gamma shape": (fit.shape, fit.shape_se, fit.forecast_shape),
    }
    p_values = {
        "Sizes are gamma": fit.size_ks_p_adjusted,
        "Gaps are exponential": fit.gap_ks_p_adjusted,
        "Size ignores the gap": fit.size_gap_p,
    }
    rows = [[label, *(f"{each:,.3f}" for each in values)] for label, values in estimates.items()]
    rows.append(["Dispersion of the count", "", "", f"{fit.forecast_dispersion:.3f}"])
    rows += [[f"{label}: p-value", f"{value:.3f}", "", ""] for label, value in p_values.items() if value is not None]
    title = f"Fit to {fit.purchases:,} purchases, and the {settings.model} model's forecast for {days} days"
    remark = "A p-value under 0.05 doubts that assumption of the paper's fit. It does not change the limit."
    return Section(title, ["", "Fitted", "Standard error", "Forecast"], rows, remark)


def _spend(months: pl.DataFrame) -> Section:
    rows = [[f"{month:%Y-%m}", whole(count), money(spend)] for month, count, spend in months.rows()]
    return Section("Purchases in the look-back", ["Month", "Purchases", "Spend"], rows)


def _limits(history: list[Record]) -> Section:
    rows = [
        [str(row.as_of), words(row.segment), whole(row.current_limit), whole(row.recommended_limit), words(row.action)]
        for row in history[-DATES_SHOWN:]
    ]
    return Section("Published limits", ["As of", "Segment", "Current", "Recommended", "Action"], rows)


def _write(
    target: Path,
    row: Record,
    found: AccountRecord,
    prices: Prices | None,
    purchases: pl.DataFrame,
    shown: dict[str, Any],
) -> None:
    # Imported here, as the terminal's answer needs no plotting library.
    from cardlimits.report import charts
    from cardlimits.report.page import write_page

    named = {"Recommended": row.recommended_limit, "Current": row.current_limit}
    marks = {name: float(limit) for name, limit in named.items() if limit is not None}
    balance_chart = None if found.balances is None else charts.running_balance(found.balances, marks, row.cover_days)
    drawn = {}
    if prices:
        limits = np.linspace(0, 1.25 * max([*marks.values(), row.optimal_limit]), 300)
        profits = {str(policy): prices.profit(limits[None], policy).ravel() for policy in POLICIES}
        drawn["Profit against the limit"] = charts.profit_curves(
            limits, profits, {"Paper's": row.optimal_limit, **marks}
        )
    if prices and len(purchases):
        drawn["Purchase sizes"] = charts.sizes(purchases["amount"].to_numpy(), row.mean, row.shape)
    shown |= {"grounds": _grounds(row), "warnings": found.warnings, "cards": found.cards[CARDS_NAMED:]}
    write_page("account.html", target, is_private=True, row=row, balance_chart=balance_chart, charts=drawn, **shown)
