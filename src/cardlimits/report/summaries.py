"""Short summaries for the terminal. They name no account, so they are safe in logs."""

from datetime import date

from cardlimits.console import tabulate
from cardlimits.report.display import count_of, money, percent, whole, words
from cardlimits.report.gains import cut_remarks, simulated_gains
from cardlimits.report.rates import RATES_IN_USE, rates_caveat
from cardlimits.warehouse.database import Database, Record
from cardlimits.warehouse.feeds import loaded_feeds
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job
from cardlimits.warehouse.results import keep_to_dates, published_dates
from cardlimits.warehouse.runs import Run

SENT_GAINS = "select sum(columns(['expected_gain', 'realised_gain', 'spend_declined'])) from change_outcomes"
SLOW_SHARE, SLOW_SECONDS, SUGGESTED_DATES = 0.25, 2, 7
BACKTEST_HEADER = [
    "Method",
    "Target",
    "Cycles",
    "Predicted",
    "Observed",
    "95% interval",
    "Quantile loss",
    "Profit per cycle",
]
STRATEGY_HEADER = [
    "Strategy",
    "Declines per month",
    "Predicted",
    "Spend lost",
    "Last exposure",
    "Total profit",
    "Changes per account",
]
SINCE_CUT_HEADER = ["Months since the cut", "Account-months", "Revolving", "Predicted", "Observed", "With no action"]


def summary_of(db: Database, as_of: date) -> Record:
    """A published date's row of portfolio_summary."""
    [summary] = db.records("from portfolio_summary where as_of = $as_of", as_of=as_of)
    return summary


def changes_of(db: Database, as_of: date) -> dict[str, Record]:
    """What a date's decreases come to, and what its increase candidates do, by their action."""
    db.build("report/dated_recommendations", as_of=as_of)
    return {row.action: row for row in db.records(db.sql("report/change_totals"))}


def inferred_cuts(db: Database, as_of: date) -> str | None:
    """How many of a date's cuts rest on inferred balances, and how to supply real ones. None if none does."""
    statement = "select count(*) filter (where balance_source = 'inferred'), count(*) from recommendations"
    [(inferred, cuts)] = db.execute(f"{statement} where as_of = $as_of and action = 'decrease'", as_of=as_of)
    if not inferred:
        return None
    return (
        f"{inferred:,} of {cuts:,} decreases rest on inferred balances, which can miss an old debt. "
        "Add a dated column `balance` to accounts/ to supply real ones."
    )


def portfolio(home: Home, as_of: date) -> str:
    """Summarise a published date for the terminal."""
    with home.reading() as db:
        keep_to_dates(db, [as_of])
        body = [f"  {name:<11}{text}" for name, text in portfolio_lines(db, as_of).items()]
    return "\n".join([f"Portfolio as of {as_of}, published to {home.root / 'results.duckdb'}", *body])


def break_even(summary: Record) -> str | None:
    """The responses that would cancel the gain of a date's cuts. None if there are no cuts."""
    spend, closures = summary.break_even_spend_loss, summary.break_even_closures
    if spend is None:
        return None
    if spend > 1:
        text = "the cuts would still gain if their accounts lost all of their spend"
    elif spend <= 0:
        return "the cuts gain nothing, even if no spend is lost"
    else:
        text = f"losing {percent(spend)} of the cut accounts' spend would cancel the cuts' gain"
    return f"{text}; {percent(closures)} of them closing would cancel it" if closures and closures <= 1 else text


def portfolio_lines(db: Database, as_of: date) -> dict[str, str]:
    """The lines of a date's summary, under a label each."""
    row = summary_of(db, as_of)
    [(files, loaded, duplicate, rejected, filtered)] = db.execute(
        "select count(*), sum(rows_loaded), sum(rows_duplicate), sum(rows_rejected), sum(rows_filtered) from loads"
    )
    held_out = db.value(
        "select count(*) from recommendations where as_of = $as_of and reason_code = 'holdout'", as_of=as_of
    )
    inferred, changes = inferred_cuts(db, as_of), changes_of(db, as_of)
    [sent] = db.records(SENT_GAINS)
    modelled = "from recommendations where as_of = $as_of and segment = 'transactor'"
    caveat = rates_caveat(db.select(f"{RATES_IN_USE} {modelled}", as_of=as_of).to_dicts())
    warned = db.value("select count(*) from checks where run_id = $id and outcome = 'failed'", id=row.run_id)
    lines = {"Files": f"{files:,}: {loaded:,} rows loaded, {duplicate:,} duplicate, {rejected:,} rejected"}
    if filtered:
        lines["Files"] += f", {filtered:,} filtered"
    if row.match_rate is not None:
        lines["Matched"] = f"{percent(row.match_rate)} of purchase postings"
    lines["Accounts"] = (
        f"{row.accounts:,}: {count_of(row.transactors, 'transactor')}, {count_of(row.revolvers, 'revolver')}, "
        f"{row.thin_history:,} with thin history, {row.dormant:,} dormant, {row.closed:,} closed"
    )
    lines["Actions"] = (
        f"{count_of(row.decreases, 'decrease')}, {count_of(row.increase_candidates, 'increase candidate')}, "
        f"{row.keeps:,} kept, {count_of(row.suggestions, 'suggestion')}, "
        f"{row.accounts - row.decreases - row.increase_candidates - row.keeps - row.suggestions:,} not modelled"
    )
    if inferred:
        lines["Balances"] = inferred
    if held_out:
        lines["Holdout"] = f"{held_out:,} account(s) keep their limits as a control, and add nothing to the gain"
    if row.exposure_before is not None:
        lines["Today"] = (
            f"the modelled accounts hold {whole(row.exposure_before)} of limits, and "
            f"their average chance of a decline is {percent(row.decline_rate_before, 2)} per cycle"
        )
    for name, action, verb in [("Decreases", "decrease", "release"), ("Increases", "increase_candidate", "would add")]:
        if change := changes.get(action):
            lines[name] = (
                f"{verb} {whole(change.exposure)} of limits: profit {change.profit_gained:+z,.2f} per cycle, "
                f"declines {change.points_added:+z.2f} points over all modelled accounts"
            )
    if text := break_even(row):
        lines["Break-even"] = text
    lines |= cut_remarks(db, row)
    if sent.expected_gain or sent.realised_gain:
        lines["So far"] = (
            f"the changes sent have gained {money(sent.realised_gain)}, against {money(sent.expected_gain or 0)} "
            f"expected, and declined {money(sent.spend_declined)} of spend"
        )
    if row.suggestions:
        lines["Suggested"] = (
            f"{whole(row.suggested_exposure)} of limits, for a profit of {money(row.suggested_profit)} per cycle"
        )
    if caveat:
        lines["Rates"] = caveat
    if warned:
        lines["Warnings"] = f"from {warned} check(s); `cardlimits status` shows them"
    return lines


def restatements(changed: list[int | None]) -> str:
    """A remark on how many recommendations changed on each date that was restated; empty if none was."""
    if not (counts := [each for each in changed if each is not None]):
        return ""
    return f"\nRestated {count_of(len(counts), 'date')}: {count_of(sum(counts), 'recommendation')} changed."


def local_dates_hint(job: Job, run: Run) -> str:
    """A suggestion of local_dates, once copying every date takes much of a run; empty until then."""
    seconds = run.timings.get("publish", 0)
    if job.settings.local_dates or seconds < max(SLOW_SHARE * run.entry().seconds, SLOW_SECONDS):
        return ""
    with job.home.reading() as db:
        dates = len(published_dates(db))
    if dates <= 2 * SUGGESTED_DATES:
        return ""
    return (
        f"\nPublishing took {seconds:,.0f} s, since results.duckdb and the Parquet files hold all {dates:,} dates. "
        f"Set local_dates = {SUGGESTED_DATES} to bound them. Commands and publish_to would still have every date."
    )


def awaited_feeds(job: Job) -> str:
    """A remark on each feed that holds the date back; empty if none does."""
    with job.home.run_state() as state:
        feeds = loaded_feeds(state.db)
    return "".join(
        f"\nWaiting for {feed}, which has reached {own.days[-1]}. Other rows run to {feeds.data_to}."
        for feed, own in feeds.awaited(job.settings.allow_feed_gaps).items()
    )


def stale_dates(home: Home) -> str:
    """A remark on the dates that need a backfill; empty if there are none."""
    with home.reading() as db:
        stale = [row.as_of for row in published_dates(db) if row.is_stale]
    if not stale:
        return ""
    return f"\nStale: {len(stale)} date(s) from {min(stale)} to {max(stale)}. `backfill --restate` recomputes them."


def backtest_rows(db: Database) -> list[list[str]]:
    """The backtest's results as rows of text, one for each method and target."""
    return [
        [
            words(row.method),
            words(row.target),
            whole(row.cycles),
            percent(row.promised_rate, 2),
            percent(row.realised_rate, 2),
            f"{percent(row.realised_low, 2)} to {percent(row.realised_high, 2)}",
            "" if row.quantile_loss is None else f"{row.quantile_loss:.4f}",
            f"{row.realised_profit:,.3f}",
        ]
        for row in db.records("from backtest_summary where band = 'all' order by target, method")
    ]


def backtest(home: Home, caveat: str | None) -> str:
    """Summarise the published backtest for the terminal."""
    with home.reading() as db:
        dates = db.value("select count(distinct as_of) from backtest group by run_id order by run_id desc limit 1")
        table = tabulate(f"Share of cycles with a decline, over {dates} date(s)", BACKTEST_HEADER, backtest_rows(db))
    return _with_caveat(table + "The view backtest_summary has the same by spending band.", caveat)


def strategy_rows(db: Database) -> list[list[str]]:
    """The simulation's results as rows of text, one for each strategy."""
    return [
        [
            words(row.strategy),
            percent(row.decline_rate, 2),
            percent(row.predicted_decline_rate, 2),
            percent(row.share_lost, 2),
            whole(row.last_exposure),
            money(row.profit),
            f"{row.changes_per_account:.2f}",
        ]
        for row in db.records(db.sql("report/strategies"))
    ]


def since_cut_rows(db: Database) -> list[list[str]]:
    """The simulated cuts' predicted and observed declines as rows of text, by the months since the cut."""
    return [
        [
            " to ".join(map(str, sorted({row.first_month, row.last_month}))),
            whole(row.account_months),
            percent(row.revolving),
            *(percent(each, 2) for each in (row.predicted, row.observed, row.with_no_action)),
        ]
        for row in db.records(db.sql("report/months_since_cut"))
    ]


def simulation(home: Home, caveat: str | None) -> str:
    """Summarise the published simulation for the terminal."""
    with home.reading() as db:
        [(first, last)] = db.execute("select min(as_of) + 1, max(month_end) from simulation")
        table = tabulate(f"Acting on each month's limits from {first} to {last}", STRATEGY_HEADER, strategy_rows(db))
        if rows := since_cut_rows(db):
            table += "\n" + tabulate("Declines per month of the accounts cut under cuts only", SINCE_CUT_HEADER, rows)
        if (gains := simulated_gains(db)).rows:
            table += f"\n{gains.as_text()}"
    return _with_caveat(table + "The tables simulation and simulated_cuts have each month.", caveat)


def _with_caveat(text: str, caveat: str | None) -> str:
    return f"{text}\n{caveat}" if caveat else text
