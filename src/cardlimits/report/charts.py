"""The charts of the two pages."""

import numpy as np
import polars as pl
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.ticker import MaxNLocator
from scipy.special import gammainc

from cardlimits.engine import Floats
from cardlimits.report.display import words
from cardlimits.report.page import BLUE, GREEN, GREY, ORANGE, PALE_BLUE, new_chart, short_number, svg

LIMIT = "Limit (billing currency)"
STRATEGY_LINES = {
    "no_action": (GREY, "o-"),
    "rule_of_thumb": (ORANGE, "s-"),
    "cuts_only": (BLUE, "o-"),
    "cuts_and_restorations": (GREEN, "^-"),
    "cuts_and_increases": (PALE_BLUE, "v--"),
}


def limits_compared(counts: pl.DataFrame) -> Markup:
    """Chart the current limits against the recommended ones.

    `counts` has a row for each band of limits, with the accounts in it now and as recommended.
    """
    axes = new_chart("Limit, up to (billing currency)", "Transactors (accounts)")
    places = np.arange(len(counts))
    if counts["current"].sum():
        axes.bar(places - 0.2, counts["current"], 0.4, color=GREY, label="Current")
        axes.bar(places + 0.2, counts["recommended"], 0.4, color=BLUE, label="Recommended")
    else:
        axes.bar(places, counts["recommended"], 0.4, color=BLUE, label="Recommended")
    axes.set_xticks(places, [short_number(each) for each in counts["band"]], rotation=45 if len(counts) > 7 else 0)
    axes.grid(axis="x", visible=False)
    return svg(axes)


def frontier(points: pl.DataFrame) -> Markup:
    """Chart exposure released against declines added. `points` are the rows of report/frontier_points."""
    axes = new_chart("Declines added (points of accounts per cycle)", "Exposure released (billing currency)")
    lines = {
        "challenger_peak_multiple": ("Rule of thumb", ORANGE, (6, -11)),
        "decline_aversion": ("Optimiser", BLUE, (-4, 7)),
    }
    span = points.select(pl.col("points_added", "exposure").max().clip(1e-9)).row(0)
    for setting, (label, colour, offset) in lines.items():
        own, labelled = points.filter(setting=setting), [(np.inf, np.inf)]
        axes.plot(own["points_added"], own["exposure"], "o-", color=colour, markersize=4, label=label)
        # Points that nearly coincide share a label, and the one in force has first claim.
        for row in own.sort("is_in_force", descending=True, maintain_order=True).to_dicts():
            place = row["points_added"], row["exposure"]
            if (np.abs(np.subtract(labelled, place)) / span).max(axis=1).min() > 0.06:
                axes.annotate(f"{row['setting_value']:g}", place, offset, textcoords="offset points", fontsize=9)
                labelled.append(place)
    chosen = points.filter("is_in_force", setting="decline_aversion")
    axes.plot(chosen["points_added"], chosen["exposure"], "o", color=GREEN, markersize=9, label="In force")
    axes.margins(0.1)
    return svg(axes)


def predicted_and_observed(rows: pl.DataFrame) -> Markup:
    """Chart the backtest's observed decline rates against those predicted."""
    axes = new_chart("Predicted declines (% of cycles)", "Observed declines (% of cycles)")
    top = 1.1 * rows.select(pl.max_horizontal("promised_rate", "realised_high").max()).item()
    axes.plot([0, top], [0, top], ":", color=GREY, label="As predicted")
    for method, colour, marker in (("calibrated", BLUE, "o"), ("paper", ORANGE, "s")):
        own = rows.filter(pl.col("method") == method)
        errors = np.abs([own["realised_rate"] - own["realised_low"], own["realised_high"] - own["realised_rate"]])
        axes.errorbar(
            own["promised_rate"],
            own["realised_rate"],
            errors,
            fmt=marker,
            color=colour,
            capsize=3,
            label=f"{method.title()} model",
        )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_percent)
    return svg(axes)


def strategies(months: pl.DataFrame, column: str, label: str, cap: float | None = None) -> Markup:
    """Chart one column of the table `simulation` for each strategy. With a `cap`, the column is a share."""
    axes = new_chart("Month of the simulation", label)
    for strategy, (colour, style) in STRATEGY_LINES.items():
        if len(own := months.filter(strategy=strategy).sort("month")):
            values = own[column].cast(pl.Float64)
            axes.plot(own["month"], values, style, color=colour, markersize=4, label=words(strategy).capitalize())
    if cap is not None:
        axes.axhline(cap, color=GREY, linestyle=":", label="The cap")
        axes.yaxis.set_major_formatter(_percent)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return svg(axes)


def shares(rows: pl.DataFrame, label: str) -> Markup:
    """Chart counts as bars. `rows` has a name and a count."""
    axes = new_chart(label, "")
    names, counts = rows.to_series(0), rows.to_series(1)
    bars = axes.barh(np.arange(len(rows)), counts, color=BLUE)
    axes.set_yticks(np.arange(len(rows)), [words(name) for name in names])
    axes.bar_label(bars, [f"{count:,}" for count in counts], padding=3, fontsize=9)
    axes.invert_yaxis()
    axes.margins(x=0.2)
    axes.grid(axis="y", visible=False)
    return svg(axes)


def profit_curves(limits: Floats, profits: dict[str, Floats], marks: dict[str, float]) -> Markup:
    """Chart one account's profit against its limit, under each policy."""
    axes = new_chart(LIMIT, "Profit per cycle (billing currency)")
    for (policy, profit), colour in zip(profits.items(), (ORANGE, BLUE, GREEN), strict=True):
        axes.plot(limits, profit, color=colour, linewidth=2.2 if policy == "retry" else 1.1, label=policy.title())
    for (name, limit), style in zip(marks.items(), (":", "-", "--"), strict=False):
        axes.axvline(limit, color=GREY, linestyle=style, linewidth=1.2, label=f"{name} limit")
    return svg(axes)


def sizes(amounts: Floats, mean: float, shape: float) -> Markup:
    """Chart one account's purchase sizes against the fitted gamma law."""
    axes = new_chart("Purchase size (billing currency)", "Purchases")
    edges = np.linspace(0, 1.2 * np.quantile(amounts, 0.98), 21)
    axes.hist(amounts, edges.tolist(), color=PALE_BLUE, edgecolor="white", label="Observed")
    expected = len(amounts) * np.diff(gammainc(shape, edges * shape / mean))
    axes.plot((edges[1:] + edges[:-1]) / 2, expected, "o-", color=BLUE, markersize=3, label="Fitted gamma")
    return svg(axes)


def running_balance(days: pl.DataFrame, marks: dict[str, float], cover_days: int | None) -> Markup:
    """Chart one account's balance. `days` are the rows of prepare/ledger/daily_balances."""
    axes = new_chart("Date", "Balance (billing currency)")
    dates = days["on_day"].to_numpy()
    lines = {
        "posted_balance": ("Posted balance", BLUE),
        "recent_charges": (f"Charges in {cover_days} days" if cover_days else "Recent charges", PALE_BLUE),
        "earlier_limit": ("Earlier limit", GREY),
    }
    for column, (label, colour) in lines.items():
        if days[column].count():
            axes.step(dates, days[column].to_numpy(), where="post", color=colour, linewidth=1.2, label=label)
    for name, limit in marks.items():
        colour, style = (GREY, "--") if name == "Current" else (GREEN, "-")
        axes.axhline(limit, color=colour, linestyle=style, linewidth=1.4, label=f"{name} limit")
    if days["declined_amount"].count():
        balance = days["posted_balance"].fill_null(days["recent_charges"])
        # The day may have ended with a payment.
        asked_for = balance.rolling_max(2, min_samples=1) + days["declined_amount"]
        axes.plot(dates, asked_for.to_numpy(), "x", color=ORANGE, label="Declined")
    axes.update_datalim([(axes.dataLim.x0, 0)])
    axes.autoscale_view()
    _show_dates(axes)
    return svg(axes)


def trend(dates: pl.DataFrame, measure: str, label: str) -> Markup | None:
    """Chart a measure across the published dates.

    `dates` are the rows of report/trend, and `measure` ends the names of the columns to draw.
    """
    axes = new_chart("Published date", label)
    for name, colour in (("current", GREY), ("recommended", BLUE), ("suggested", GREEN)):
        values = dates.get_column(f"{name}_{measure}", default=None)
        if values is not None and values.count():
            marker = "o" if len(dates) <= 40 else None
            axes.plot(dates["as_of"], values.to_numpy(), color=colour, marker=marker, markersize=4, label=name.title())
    if not axes.lines:
        return None
    if measure == "declines":
        axes.yaxis.set_major_formatter(_percent)
    axes.set_ylim(0, 1.1 * axes.dataLim.y1 or 1)
    _show_dates(axes)
    return svg(axes)


def _show_dates(axes: Axes) -> None:
    first, last = axes.get_xlim()
    if last - first < 6:  # days; any closer and the ticks would be hours
        axes.set_xlim(first - 3, last + 3)
    ticks = AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set(major_locator=ticks, major_formatter=DateFormatter("%d %b\n%Y"))


def _percent(share: float, _: object) -> str:
    return f"{round(100 * share, 6):g}%"
