"""The portfolio report. It holds only aggregates and a short list, so its size does not grow with the accounts."""

from datetime import date
from pathlib import Path

import polars as pl
from markupsafe import Markup

from cardlimits.config.loading import stored_settings
from cardlimits.config.settings import Settings
from cardlimits.report import charts
from cardlimits.report.display import money, whole, words
from cardlimits.report.experiment import trial_result
from cardlimits.report.export import check_target
from cardlimits.report.gains import cut_remarks, sent_gains, simulated_gains
from cardlimits.report.page import write_page
from cardlimits.report.sensitivity import sensitivity
from cardlimits.report.status import status_of
from cardlimits.report.summaries import (
    BACKTEST_HEADER,
    SINCE_CUT_HEADER,
    STRATEGY_HEADER,
    awaited_feeds,
    backtest_rows,
    break_even,
    changes_of,
    inferred_cuts,
    portfolio_lines,
    restatements,
    since_cut_rows,
    stale_dates,
    strategy_rows,
    summary_of,
)
from cardlimits.warehouse.database import Database, Record
from cardlimits.warehouse.decisions import Decision, decision_on
from cardlimits.warehouse.demo import is_demo
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.results import keep_to_dates

LARGEST = 10
DATES_LISTED = 24
COMPARED_HEADER = ["Policy", "Cuts", "Exposure released", "Declines added (points)", "Gain per year"]
SEGMENT_HEADER = ["Segment", "Current limits", "Unused", "Recommended"]
TREND_HEADER = ["As of", "Transactors", "Decreases", "Increase candidates", "Gain per cycle from cuts"]
OF_TODAY = ("Files", "So far")  # the lines of the summary that are not kept by date
LATEST_TRIALS = "select distinct since from experiment order by since desc limit 3"


def write_report(home: Home, target: Path, as_of: date | None = None) -> None:
    """Write the portfolio report of a published date."""
    check_target(home, target, ".html")
    with home.reading(results=True) as db:
        published = decision_on(home, db, as_of)
        keep_to_dates(db, [published.as_of])
        db.build("report/dated_recommendations", as_of=published.as_of)
        # Backtests, simulations and trials are made with hindsight, and were no part of an earlier date's decision.
        hindsight = published.is_latest

        def on_date(table: str, order: str = "all") -> pl.DataFrame:
            return db.select(f"from {table} where as_of = $as_of order by {order}", as_of=published.as_of)

        summary, frontier = summary_of(db, published.as_of), on_date("frontier")
        matches = on_date("match_summary", "row_count desc, outcome")
        rules = matches.filter(pl.col("feed") == "postings").select("outcome", "row_count")
        rates = db.select("from backtest_summary where band = 'all' and method in ('calibrated', 'paper')")
        trend = db.query("report/trend", as_of=published.as_of)
        bands, cut_frontier = db.query("report/limit_bands"), db.query("report/frontier_points", as_of=published.as_of)
        segments = db.select("select segment, count(*) from dated_recommendations group by all order by 2 desc, 1")
        changes, lines = changes_of(db, published.as_of), portfolio_lines(db, published.as_of)
        write_page(
            "portfolio.html",
            target,
            summary=summary,
            settings=published.settings,
            changes=changes,
            compared_header=COMPARED_HEADER,
            compared_rows=_compared_rows(changes.get("decrease"), cut_frontier, published.settings),
            notices=_notices(home, db, published, summary),
            lines={name: text for name, text in lines.items() if hindsight or name not in OF_TODAY},
            break_even=break_even(summary),
            gains=[sent_gains(db, summary, published.settings.statement_days), simulated_gains(db)]
            if hindsight
            else [],
            is_synthetic=is_demo(home),
            is_latest=published.is_latest,
            limits_chart=charts.limits_compared(bands) if len(bands) else None,
            suggested_decline_rate=db.value(
                "select avg(decline_probability) from dated_recommendations where action = 'suggestion'"
            ),
            trend_header=TREND_HEADER,
            trend=_trend_rows(trend),
            trend_charts=_trend_charts(trend),
            has_other_settings=trend["has_other_settings"].any(),
            sensitivity=sensitivity(db, published.settings),
            trials=[trial_result(db, since) for (since,) in db.execute(LATEST_TRIALS) if hindsight],
            frontier=frontier.to_dicts(),
            cut_frontier=cut_frontier.to_dicts(),
            frontier_chart=charts.frontier(cut_frontier) if len(cut_frontier) else None,
            backtest_chart=charts.predicted_and_observed(rates) if hindsight and len(rates) else None,
            backtest_header=BACKTEST_HEADER,
            backtest_rows=backtest_rows(db) if hindsight else [],
            simulation_charts=_simulation_charts(db) if hindsight else {},
            strategy_header=STRATEGY_HEADER,
            strategy_rows=strategy_rows(db) if hindsight else [],
            since_cut_header=SINCE_CUT_HEADER,
            since_cut_rows=since_cut_rows(db) if hindsight else [],
            segment_header=SEGMENT_HEADER,
            segment_rows=_segment_rows(on_date("segment_summary", "total_limit desc, segment")),
            segments_chart=charts.shares(segments, "Accounts"),
            constraints=db.query("report/constraint_counts").to_dicts(),
            rules_chart=None if summary.match_rate is None else charts.shares(rules, "Purchase postings"),
            checks=db.select("from checks where run_id = $id order by outcome, suite", id=summary.run_id).to_dicts(),
            largest=db.query("report/largest_changes", count=LARGEST).to_dicts(),
        )


def _notices(home: Home, db: Database, published: Decision, summary: Record) -> list[str]:
    """What to know before trusting the figures: what the monitor says now, and every warning of the date's run."""
    stale = "Stale: late or corrected files have changed this date's data. Refresh it before acting."
    now = ["A later date has been published."]
    if published.is_latest:
        now = [*status_of(home, {}).problems(None), awaited_feeds(Job(home, published.settings)), stale_dates(home)]
    warnings = db.value("select warnings from data_quality where as_of = $day", day=published.as_of) or ""
    changed = db.value("select recommendations_changed from runs where run_id = $id", id=published.run_id)
    remarks = [f"Note: {each}." for each in cut_remarks(db, summary).values()]
    notes = summary.notes or ""
    return [
        each.strip()
        for each in (
            stale if published.is_stale else "",
            *(each for each in now if each not in warnings),
            restatements([changed]),
            inferred_cuts(db, published.as_of),
            *remarks,
            notes,
            *(each for each in warnings.split("\n\n") if each not in notes),
        )
        if each
    ]


def _compared_rows(cuts: Record | None, points: pl.DataFrame, settings: Settings) -> list[list[str]]:
    """The cuts, beside the rule of thumb at its set multiple and at the multiple that releases most nearly as much."""
    rules = points.filter(setting="challenger_peak_multiple")
    if cuts is None or rules.is_empty():
        return []
    distance = (pl.col("exposure") - float(cuts.exposure)).abs()
    shown = rules.filter(pl.col("is_in_force") | (pl.int_range(pl.len()) == distance.arg_min()))
    figures = {"These recommendations": (cuts.accounts, cuts.exposure, cuts.points_added, cuts.profit_gained)}
    for multiple, *values in shown["setting_value", "decreases", "exposure", "points_added", "profit_gained"].rows():
        figures[f"Cut to {multiple:g} times the highest balance"] = tuple(values)
    return [
        [name, whole(count), whole(released), f"{added:.2f}", whole(gain * settings.cycles_per_year)]
        for name, (count, released, added, gain) in figures.items()
    ]


def _segment_rows(segments: pl.DataFrame) -> list[list[str]]:
    sums = segments.drop_nulls("total_limit").select("segment", "total_limit", "unused_limit", "total_recommended")
    return [[words(segment), *map(whole, limits)] for segment, *limits in sums.rows()]


def _trend_rows(dates: pl.DataFrame) -> list[list[str]]:
    latest = dates.tail(DATES_LISTED).reverse()
    figures = latest.select("as_of", "transactors", "decreases", "increase_candidates", "profit_gained")
    return [[str(day), *map(whole, counts), money(gain)] for day, *counts, gain in figures.rows()]


def _trend_charts(dates: pl.DataFrame) -> dict[str, Markup]:
    if len(dates) < 2:
        return {}
    drawn = {
        "Exposure, date by date": charts.trend(dates, "exposure", "Sum of limits (billing currency)"),
        "Expected declines, date by date": charts.trend(dates, "declines", "Accounts with a decline (% per cycle)"),
    }
    return {title: chart for title, chart in drawn.items() if chart}


def _simulation_charts(db: Database) -> dict[str, Markup]:
    months = db.select("from simulation")
    if months.is_empty():
        return {}
    used = db.value("select settings from runs where run_id = (select max(run_id) from simulation)")
    cap = stored_settings(used).max_decline_probability
    return {
        "Declines, acting every month": charts.strategies(months, "decline_rate", "Accounts with a decline", cap),
        "Exposure, acting every month": charts.strategies(months, "exposure", "Sum of limits (billing currency)"),
    }


def largest_change(home: Home) -> str:
    """An account worth explaining."""
    with home.reading(results=True) as db:
        db.build("report/dated_recommendations", as_of=decision_on(home, db).as_of)
        return next(iter(db.query("report/largest_changes", count=1)["account_id"]), "ACCOUNT")
