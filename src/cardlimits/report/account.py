"""The `explain` command: why one account got its limit."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from cardlimits.console import tabulate
from cardlimits.engine import POLICIES
from cardlimits.engine.curves import STEADY, Demand, curves
from cardlimits.errors import InputError
from cardlimits.model.recommend import Prices
from cardlimits.report.display import Figures, figure_rows, money, whole, words
from cardlimits.report.export import check_target, latest_published
from cardlimits.settings import Settings
from cardlimits.warehouse.database import sql_text
from cardlimits.warehouse.home import Home

Section = tuple[str, list[str], list[list[str]]]  # title, header, rows


def explain_account(home: Home, account_id: str, target: Path | None) -> str:
    if target:
        check_target(home, target, ".html")
    with home.reading(results=True) as db:
        published = latest_published(home, db)
        given = {"id": account_id, "as_of": published.as_of}
        history = db.select("from recommendations where account_id = $id order by as_of", **given).to_dicts()
        if not history or history[-1]["as_of"] != published.as_of:
            raise InputError(
                f"There is no account {account_id!r} as of {published.as_of}. Ids are text, so leading zeros and "
                "case matter; `cardlimits export latest_recommendations --to limits.csv` lists them."
            )
        fits = db.select("from account_fits where account_id = $id and as_of = $as_of", **given).to_dicts()
        [(learnt,)] = db.execute("select model_settings from portfolio_summary where as_of = $as_of", **given)
        published.view_purchases(db)
        purchases = db.select(f"from ({sql_text('exports/exported_purchases')}) where account_id = $id", **given)
    row, settings = history[-1], published.settings
    purchases = purchases.cast({"amount": pl.Float64})
    months = purchases.group_by(month=pl.col("purchased_at").dt.truncate("1mo")).agg(pl.len(), spend=pl.sum("amount"))
    months = months.sort("month").upsample("month", every="1mo").fill_null(0) if len(months) else months
    priced = _priced(row, fits[0], learnt, settings) if fits else None
    sections = [_comparison(row, priced), _fit(fits[0], row, settings)] if priced else []
    sections.append(
        (
            "Purchases in the look-back",
            ["Month", "Purchases", "Spend"],
            [[f"{m:%Y-%m}", whole(n), money(s)] for m, n, s in months.rows()],
        )
    )
    limits = [
        [
            str(each["as_of"]),
            words(each["segment"]),
            whole(each["current_limit"]),
            whole(each["recommended_limit"]),
            words(each["action"]),
        ]
        for each in history[-12:]
    ]
    sections.append(("Published limits", ["As of", "Segment", "Current", "Recommended", "Action"], limits))
    lead = [
        f"Account {account_id} as of {row['as_of']}: {words(row['segment'])}",
        row["reason"],
        f"Binding constraint: {words(row['binding_constraint'])}. "
        f"Balance {money(row['balance'])}, holds {money(row['holds'])}.\n",
    ]
    if target:
        _write(target, row, sections, priced and (priced, fits[0]), purchases, months)
    return "\n".join(
        [*lead, *(tabulate(*section) for section in sections), f"Wrote {target}" if target else ""]
    ).rstrip()


def _priced(row: dict[str, Any], fit: dict[str, Any], learnt: str | None, settings: Settings) -> Prices:
    """The account's curves again, from the forecast that was published."""
    levels = tuple((factor, chance) for factor, chance in json.loads(learnt)["levels"]) if learnt else STEADY
    count, dispersion, mean, shape = (
        np.array([fit[f"forecast_{name}"]]) for name in ("count", "dispersion", "mean", "shape")
    )
    [group] = curves(Demand(count, dispersion, mean, shape, levels))
    return Prices(group, settings.economics, np.array([float(row["payment_lag_days"])]))


def _comparison(row: dict[str, Any], priced: Prices) -> Section:
    def published(limit: str, prefix: str) -> Figures:
        return (
            row[limit],
            row[f"{prefix}expected_balance"],
            row[f"{prefix}expected_profit"],
            row[f"{prefix}decline_probability"],
        )

    spend, profit, decline = (each[0] for each in priced.at(np.array([row["optimal_limit"]])))
    columns = [
        published("current_limit", "current_"),
        (row["optimal_limit"], spend, profit, decline),
        published("recommended_limit", ""),
    ]
    return "Limits compared, per cycle", ["", "Original", "Optimal", "Revised"], figure_rows(columns)


def _fit(fit: dict[str, Any], row: dict[str, Any], settings: Settings) -> Section:
    days = settings.statement_days + row["payment_lag_days"]
    forecast = {
        "rate": fit["forecast_count"] / days,
        "mean": fit["forecast_mean"],
        "shape": fit["forecast_shape"],
    }
    names = {"rate": "Purchases a day", "mean": "Mean purchase", "shape": "Gamma shape"}
    rows = [
        [label, f"{fit[name]:,.3f}", f"{fit[f'{name}_se']:,.3f}", f"{forecast[name]:,.3f}"]
        for name, label in names.items()
    ]
    tests = {
        "size_ks_p_adjusted": "Sizes are gamma",
        "gap_ks_p_adjusted": "Gaps are exponential",
        "size_gap_p": "Size ignores the gap",
    }
    rows += [
        [f"{label}: p-value", f"{fit[name]:.3f}", "", ""] for name, label in tests.items() if fit[name] is not None
    ]
    title = f"Fit to {fit['purchases']:,} purchases, and the {settings.model} model's forecast for {days} days"
    return title, ["", "Fitted", "Standard error", "Forecast"], rows


def _write(
    target: Path,
    row: dict[str, Any],
    sections: list[Section],
    model: Any,
    purchases: pl.DataFrame,
    months: pl.DataFrame,
) -> None:
    # Imported here, as the terminal's answer needs no plotting library.
    from cardlimits.report import charts
    from cardlimits.report.page import write_page

    marks = {
        name: float(row[f"{name.lower()}_limit"])
        for name in ("Recommended", "Current")
        if row[f"{name.lower()}_limit"] is not None
    }
    drawn = {}
    if model:
        priced, fit = model
        limits = np.linspace(0, 1.25 * max(*marks.values(), row["optimal_limit"]), 300)
        profits = {
            str(policy): priced.economics.profit(priced.spend(limits[None], policy)[0], limits) for policy in POLICIES
        }
        drawn["Profit against the limit"] = charts.profit_curves(
            limits, profits, {"Optimal": row["optimal_limit"], **marks}
        )
        drawn["Purchase sizes"] = charts.sizes(purchases["amount"].to_numpy(), fit["mean"], fit["shape"])
    if len(months):
        drawn["Monthly spend against the limit"] = charts.monthly_spend(months, marks)
    write_page("account.html", target, row=row, sections=sections, charts=drawn)
