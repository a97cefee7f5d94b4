"""The `explain` command: why one account got its limit."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.engine import POLICIES
from cardlimits.engine.curves import STEADY, Demand, curves
from cardlimits.errors import InputError
from cardlimits.model.policy.prices import Prices
from cardlimits.report.display import Figures, Section, constraint_label, figure_rows, money, whole, words
from cardlimits.report.limit_steps import guardrail_table, in_force, offer_table
from cardlimits.report.summaries import summary_of
from cardlimits.warehouse.database import Record
from cardlimits.warehouse.decisions import Decision, RowFiles, supply_purchases
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.model_inputs import RATES, economics_of
from cardlimits.warehouse.results import keep_to_dates, published_dates

DATES_SHOWN = 12


@dataclass(frozen=True)
class Model:
    """A modelled account's fit, and its curves again from the forecast that was published."""

    fit: Record
    prices: Prices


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


def explanation(
    home: Home,
    decision: Decision,
    history: list[Record],
    files: RowFiles | None,
    balances: pl.DataFrame | None,
    target: Path | None,
) -> str:
    """Explain the last of an account's recommendations, as text and, with a `target`, as a page."""
    row = history[-1]
    given = {"id": row.account_id, "as_of": row.as_of}
    purchases = pl.DataFrame(schema={"purchased_at": pl.Datetime, "amount": pl.Float64})
    with home.reading(results=True) as db:
        keep_to_dates(db, [row.as_of])
        fits = db.records("from account_fits where account_id = $id and as_of = $as_of", **given)
        summary = summary_of(db, row.as_of)
        if files:
            supply_purchases(db, files)
            purchases = db.select("from exported_purchases where account_id = $id", **given).cast(
                {"amount": pl.Float64}
            )
    settings, model = decision.settings, None
    # Earlier releases, which published no typical spend, chose limits by other steps.
    has_steps = row.recommended_limit is not None and summary.typical_monthly_spend is not None
    steps = [guardrail_table(row, settings)] if has_steps else []
    records, technical = [_spend(_by_month(purchases)), _limits(history)], []
    if fits:
        [fit] = fits
        model = Model(fit, _prices(row, fit, summary, settings))
        technical = [_comparison(row, model.prices), _fit(fit, row, settings)]
        if row.decline_aversion is not None:  # or it was decided with another price on declines
            steps.append(offer_table(row, model.prices, settings, summary.shadow_price or 0))
    lines = _opening(row) + [section.as_text() for section in steps + records + technical]
    if target:
        _write(target, row, model, purchases, balances, steps=steps, records=records, technical=technical)
        lines.append(f"Wrote {target}")
    return "\n".join(lines).rstrip()


def _opening(row: Record) -> list[str]:
    code = row.binding_constraint
    return [
        f"Account {row.account_id} as of {row.as_of}: {words(row.segment)}",
        row.reason,
        f"Binding constraint: {words(code)}. {constraint_label(code)}.",
        f"Balance {money(row.balance)} ({row.balance_source or 'inferred'}), holds {money(row.holds)}.",
        *([] if row.balance_source == "reported" else ["Unless payments reveal a balance, recent charges stand in."]),
        *([f"Notice for the customer: {row.notice}"] if row.notice else []),
        "",
    ]


def _by_month(purchases: pl.DataFrame) -> pl.DataFrame:
    months = purchases.group_by(month=pl.col("purchased_at").dt.truncate("1mo")).agg(pl.len(), spend=pl.sum("amount"))
    if months.is_empty():
        return months
    return months.sort("month").upsample("month", every="1mo").fill_null(0)


def _cover_days(row: Record, settings: Settings) -> int:
    return row.cover_days or settings.statement_days + row.payment_lag_days


def _prices(row: Record, fit: Record, summary: Record, settings: Settings) -> Prices:
    learnt = summary.model_settings
    demand = Demand(
        count=np.array([fit.forecast_count]),
        dispersion=np.array([fit.forecast_dispersion]),
        mean=np.array([fit.forecast_mean]),
        shape=np.array([fit.forecast_shape]),
        levels=tuple((factor, chance) for factor, chance in json.loads(learnt)["levels"]) if learnt else STEADY,
    )
    [group] = curves(demand)
    rates = {name: in_force(row, settings, name) for name in RATES}
    return Prices(
        group,
        economics_of(settings, pl.DataFrame(rates)),
        np.array([float(_cover_days(row, settings))]),
        np.array([fit.forecast_peaks or 1.0]),
        np.array([row.current_limit], float),
        float(summary.typical_monthly_spend or 0),
    )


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


def _fit(fit: Record, row: Record, settings: Settings) -> Section:
    days = _cover_days(row, settings)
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
    model: Model | None,
    purchases: pl.DataFrame,
    balances: pl.DataFrame | None,
    **sections: list[Section],
) -> None:
    # Imported here, as the terminal's answer needs no plotting library.
    from cardlimits.report import charts
    from cardlimits.report.page import write_page

    named = {"Recommended": row.recommended_limit, "Current": row.current_limit}
    marks = {name: float(limit) for name, limit in named.items() if limit is not None}
    balance_chart = None if balances is None else charts.running_balance(balances, marks, row.cover_days)
    drawn = {}
    if model:
        prices = model.prices
        limits = np.linspace(0, 1.25 * max([*marks.values(), row.optimal_limit]), 300)
        profits = {str(policy): prices.profit(limits[None], policy).ravel() for policy in POLICIES}
        drawn["Profit against the limit"] = charts.profit_curves(
            limits, profits, {"Paper's": row.optimal_limit, **marks}
        )
    if model and len(purchases):
        drawn["Purchase sizes"] = charts.sizes(purchases["amount"].to_numpy(), model.fit.mean, model.fit.shape)
    write_page("account.html", target, is_private=True, row=row, balance_chart=balance_chart, charts=drawn, **sections)
