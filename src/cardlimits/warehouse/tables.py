"""The one declaration of every published and exported column.

Table definitions, column comments and docs/tables.md are all made from it. Money is in the billing
currency, and a cycle is one statement cycle.
"""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Column:
    """A column of a result table."""

    name: str
    type: str
    meaning: str


@dataclass(frozen=True)
class Table:
    """A result table: its meaning, its columns one to a line, and its key."""

    meaning: str
    declaration: str  # a line for each column: name, type, meaning
    key: str = ""  # the columns that tell its rows apart

    @cached_property
    def columns(self) -> list[Column]:
        """The columns, parsed from the declaration."""
        lines = (line.split(maxsplit=2) for line in self.declaration.strip().splitlines())
        return [Column(name, MONEY if kind == "money" else kind, meaning) for name, kind, meaning in lines]


MONEY = "decimal(18,2)"
AS_OF = "as_of date The result uses what was known by the end of this day."

RECOMMENDATION = f"""
        {AS_OF}
        account_id varchar The account, as in the extracts; for accounts that share a credit line, the line_id.
        segment varchar transactor, revolver, thin_history, dormant or closed. Only transactors are modelled.
        action varchar keep, decrease, increase_candidate, or suggestion when no current limit is known.
        current_limit money The limit on the date, from accounts/ or else authorisations; empty for a placeholder.
        recommended_limit money The limit with every guardrail applied.
        binding_constraint varchar The guardrail that decided the limit, or optimum if none did.
        guardrails_missed varchar Guardrails that gave way to a stronger one; empty if all are met.
        reason varchar Why, in plain words for staff: the cause, then the decision.
        optimal_limit double The paper's optimum under the retry policy: no guardrails, and no price on declines.
        optimal_limit_freeze double The optimum if a decline stopped all later purchases.
        optimal_limit_newsvendor double The optimum if a purchase could be paid in part.
        decline_cap_limit double The smallest unrounded limit that meets max_decline_probability.
        expected_balance double Expected approved spend in a cycle at the recommended limit, after any response.
        expected_profit double Expected profit in a cycle, as docs/rates.md defines it, at the recommended limit.
        decline_probability double The chance of at least one decline in a cycle, at the recommended limit.
        current_expected_balance double Expected approved spend in a cycle, at the current limit.
        current_expected_profit double Expected profit in a cycle, as docs/rates.md defines it, at the current limit.
        current_decline_probability double The chance of at least one decline in a cycle, at the current limit.
        balance money The posted balance; where neither the bank nor payments show it, all spend not yet due.
        holds money Approved purchases that await their posting.
        payment_lag_days integer Days from statement to payment used for this account.
        reason_code varchar The cause of the action as a short stable word; docs/recommendations.md lists them.
        notice varchar The principal reason for a change, in words for the customer; empty without a change.
        peak_balance money The most owed in 15 months, with holds and unbilled amounts; see docs/paying.md.
        cover_days integer The days of spend that the limit must hold, from a purchase to its payment.
        limit_since date When the current limit replaced another; empty if the extracts show no change.
        arm varchar treated or holdout; empty when holdout_share is 0.
        proposed_limit money What the recommended limit would be if the account were treated.
        balance_source varchar reported if the balance comes from accounts/, else inferred from the transactions.
        unbilled_amount money What takes up the limit but is not in the balance, as accounts/ reports it.
        interchange_rate double The rate used for this account: its own from accounts/, or else the setting.
        funding_rate double The same for the cost of a unit of limit per cycle.
        min_limit money The same for the lowest limit that it may be given.
        max_limit money The same for the highest; empty if there is none.
        product varchar The card product, as accounts/ labels it.
        spend_30_days money Purchases approved in the 30 days up to the date.
        declines_30_days bigint Attempts declined over the limit in those days, retries included and card testing not.
        last_cut_on date When the extracts last show its limit being cut, by anyone; empty if they never do.
        declines_after_cut bigint Those of declines_30_days that came on or after last_cut_on.
        decline_aversion double The value used for this account: its own from accounts/, or else the setting.
        max_decline_probability double The same for the decline cap.
        expected_spend_declined double Expected spend in a cycle that a cut declines and the current limit allows."""

FIT = """
        purchases bigint Merged purchases in the look-back.
        rate double Purchases a day: one over the mean gap.
        mean double The mean purchase.
        shape double The gamma shape of purchase sizes, by maximum likelihood; at most 1,000.
        rate_se double The standard error of rate.
        mean_se double The standard error of mean.
        shape_se double The standard error of shape.
        size_ks double The Kolmogorov-Smirnov statistic of sizes against the fitted gamma law.
        size_ks_p double Its plain p-value, as in the paper, which is too kind.
        size_ks_p_adjusted double Its p-value allowing for the estimated parameters.
        gap_ks double The Kolmogorov-Smirnov statistic of gaps, less merge_minutes, against an exponential law.
        gap_ks_p double Its plain p-value.
        gap_ks_p_adjusted double Its p-value allowing for the estimated rate.
        size_gap_correlation double The correlation of a size with the gap before it, both as fitted probabilities.
        size_gap_p double The p-value of no such dependence.
        forecast_count double Purchases that the model in use expects in cover_days.
        forecast_dispersion double That count has variance count + dispersion * count^2.
        forecast_mean double The forecast mean purchase, before the portfolio's level factors.
        forecast_shape double The forecast gamma shape.
        forecast_peaks double Times that the balance peaks in a cycle: 1, or more for someone who pays more often."""

SENT_CHANGE = """
        batch_id bigint The batch that the change was sent in. Batches count up from 1.
        as_of date The date of the recommendation.
        account_id varchar The account, as in recommendations.
        current_limit money Its limit on that date.
        new_limit money The limit to give it.
        reason_code varchar The cause, as in recommendations.
        notice varchar The principal reason, in words for the customer.
        written_at timestamp When the batch was first written, in UTC."""

HISTORY = {
    "recommendations": Table(
        "One row for each account and date. Limits and expectations are empty for accounts not modelled.",
        RECOMMENDATION,
        key="as_of, account_id",
    ),
    "account_fits": Table(
        "One row for each modelled account and date: the paper's fit, its diagnostics, and the forecast used.",
        f"""
        {AS_OF}
        account_id varchar The account, as in the extracts.{FIT}
        """,
        key="as_of, account_id",
    ),
    "published_cards": Table(
        "One row for each card of a shared credit line, and date.",
        f"""
        {AS_OF}
        account_id varchar The credit line, as in recommendations.
        card_id varchar One of its accounts as in the extracts, other than one that has the line's own id.
        """,
        key="as_of, account_id, card_id",
    ),
    "portfolio_summary": Table(
        "One row for each date. Before and after cover the accounts with a current and a recommended limit, and take "
        "every increase as granted.",
        f"""
        {AS_OF}
        run_id bigint The run that published this date.
        accounts bigint All accounts.
        transactors bigint Accounts that pay in full and have enough history.
        revolvers bigint Accounts that were charged interest or left a bill unpaid.
        thin_history bigint Accounts with too few purchases.
        dormant bigint Accounts with no purchase in 90 days.
        closed bigint Closed accounts.
        keeps bigint Transactors whose limit stays.
        decreases bigint Accounts whose limit should fall: transactors, and dormant ones if they are trimmed.
        increase_candidates bigint Accounts whose limit could rise, after an ability-to-pay check.
        suggestions bigint Transactors with no known current limit.
        exposure_before money The sum of current limits.
        exposure_after money The sum of recommended limits.
        profit_before double Expected profit in a cycle at current limits.
        profit_after double Expected profit in a cycle at recommended limits.
        decline_rate_before double The expected share of accounts with a decline in a cycle, at current limits.
        decline_rate_after double The same at recommended limits.
        suggested_exposure money The sum of suggested limits.
        suggested_profit double Expected profit in a cycle at suggested limits.
        match_rate double The share of purchase postings matched; empty without both feeds.
        longest_lag_days integer The longest payment lag of any transactor.
        model varchar calibrated or paper.
        model_settings varchar What the calibrated model learnt, as JSON.
        max_decline_probability double The decline cap, for accounts that have none of their own.
        shadow_price double The extra cost per unit of limit and cycle that meets the exposure budget.
        notes varchar Assumptions and shortfalls of this date's result.
        break_even_spend_loss double The share of the cut accounts' spend whose loss would cancel the cuts' gain.
        break_even_closures double The share of them whose closing within a year would; empty without closure_cost.
        typical_monthly_spend money What the median transactor spends in 30 days, which is part of a decline's price.
        exposure_released_by_cuts money Current less recommended limits, over the decreases alone.
        profit_gained_by_cuts double The expected profit per cycle that the decreases add.
        declines_added_by_cuts double The expected number of accounts with a decline in a cycle that they add.
        exposure_added_by_increases money Recommended less current limits, over the increase candidates alone.
        profit_gained_by_increases double The expected profit per cycle that they would add; often negative.
        declines_avoided_by_increases double The expected number of accounts that they would spare a decline in a cycle.
        cuts_stopped_by_min_gain bigint Transactors that would be cut too if min_gain were 0.
        """,
        key="as_of",
    ),
    "segment_summary": Table(
        "One row for each segment and date. The sums cover the open accounts whose current limit is known.",
        f"""
        {AS_OF}
        segment varchar The segment, as in recommendations.
        accounts bigint Its accounts.
        total_limit money The sum of their current limits.
        unused_limit money The part of that which no balance, hold or unbilled amount takes up on the date.
        total_recommended money The sum of their limits if every recommendation were applied.
        """,
        key="as_of, segment",
    ),
    "reconciliation": Table(
        "One row for each date and month: whether the postings explain the change between reported balances.",
        f"""
        {AS_OF}
        month date The first day of the month that lies between the two balances.
        accounts_compared bigint Accounts with a reported balance at both ends.
        accounts_differing bigint Those of them whose postings do not explain the change, allowing for a day's timing.
        total_difference money Over those accounts, the reported change less the postings.
        """,
        key="as_of, month",
    ),
    "frontier": Table(
        "What the transactors would come to under other decline caps, with all other guardrails but the budget.",
        f"""
        {AS_OF}
        max_decline_probability double The decline cap.
        accounts bigint Modelled accounts.
        exposure money The sum of their recommended limits.
        expected_profit double Their expected profit in a cycle.
        decline_rate double The expected share of them with a decline in a cycle.
        """,
        key="as_of, max_decline_probability",
    ),
    "cut_frontier": Table(
        "What the transactors' cuts would come to at other prices on declines, and under the rule of thumb, by the "
        "forecast. All other guardrails but the budget apply.",
        f"""
        {AS_OF}
        setting varchar decline_aversion for the optimiser, or challenger_peak_multiple for the rule of thumb.
        setting_value double Its value.
        is_in_force boolean Whether the date was decided with this value.
        decreases bigint Transactors that would be cut.
        exposure_released_by_cuts money The limit that those cuts would release.
        profit_gained_by_cuts double The expected profit per cycle that they would add.
        declines_added_by_cuts double The expected number of accounts with a decline in a cycle that they would add.
        """,
        key="as_of, setting, setting_value",
    ),
    "match_summary": Table(
        "What became of the look-back's purchases.",
        f"""
        {AS_OF}
        feed varchar postings, authorisations, or unposted for approvals with no posting.
        outcome varchar The matching rule, the class of response code, or the state of the hold.
        row_count bigint Rows with this outcome.
        share double Their share of the feed.
        """,
        key="as_of, feed, outcome",
    ),
    "backtest": Table(
        "Later real purchases replayed against earlier limits. The view backtest_summary gives the rates.",
        f"""
        {AS_OF}
        run_id bigint The backtest that replayed this date.
        method varchar calibrated, paper, largest_month, current_limit or recommendation.
        target varchar The limit tried: for a 1% or 5% chance of a decline, newsvendor, optimum, or as_set.
        band varchar low, middle or high: the third of accounts by usual spend.
        cycles bigint Account-cycles replayed.
        promised_declines double Cycles with a decline that the method expected.
        declines bigint Cycles that had a decline.
        loss_total double Summed quantile loss over usual spend, for the 1% and 5% targets.
        profit_total double Summed realised profit, less the responses and costs that are set.
        """,
        key="as_of, method, target, band",
    ),
    "experiment": Table(
        "One row for each trial and outcome: treated against held-out accounts, among those proposed for a cut.",
        """
        since date The published date whose arms and proposed cuts make the trial.
        outcome varchar spend, closures, declines or profit.
        effect double For spend a share, so -0.1 is a tenth less; for the others, treated less holdout.
        low double The lower end of its 95% interval.
        high double The upper end.
        holdout_level double The holdout's share closed, or its spend, declines or profit an account and cycle.
        implied_response double The spend_response or closure_response that the effect implies.
        accounts_needed bigint Accounts in a trial like this that would detect 3% of spend, or a point of closures.
        treated bigint Accounts in the treated arm.
        held_out bigint Accounts in the holdout.
        cuts_applied bigint Treated accounts whose limit was really cut.
        last_day date The last day measured.
        run_id bigint The run that evaluated it.
        warnings varchar Reasons to doubt the trial.
        """,
        key="since, outcome",
    ),
    "simulation": Table(
        "One row for each strategy and month of the latest simulation: history with the recommendations applied.",
        """
        run_id bigint The run that simulated it.
        strategy varchar no_action, rule_of_thumb, cuts_only, cuts_and_restorations or cuts_and_increases.
        month integer Counts up from 1.
        as_of date The date of the month's recommendations, which apply from the next day.
        month_end date The month's last day.
        accounts bigint Open accounts with a known limit that have had a recommendation by now.
        declines bigint Those of them that met an over-limit decline in the month.
        decline_rate double Their share of the accounts.
        spend money Purchases approved in the month.
        spend_lost money Purchases declined in the month.
        exposure money The sum of the limits in force.
        profit double The month's profit on the spend approved, less the responses and costs that are set.
        cuts bigint Limits cut at the start of the month.
        increases bigint Limits raised at the start of the month.
        changes_per_account double Cuts plus increases, over accounts.
        predicted_decline_rate double The decline_rate that each account's latest forecast gave for the limit in force.
        """,
        key="strategy, month",
    ),
    "simulated_cuts": Table(
        "One row for each strategy and month since a cut, in the latest simulation: every open account that was cut.",
        """
        run_id bigint The run that simulated it.
        strategy varchar As in simulation.
        months_since_cut integer 1 is the month that began with the account's last cut.
        accounts bigint Accounts followed in that month, including any whose limit was raised again.
        revolvers bigint Those of them that had begun to revolve by the start of the month.
        predicted_decline_rate double The share with a decline in a month, as forecast on the day of the cut.
        decline_rate double The share that met one.
        decline_rate_with_no_action double The share that would have met one at their first limits.
        """,
        key="strategy, months_since_cut",
    ),
    "simulated_gains": Table(
        "One row for each strategy that only takes limit away, and each size of account, in the latest simulation.",
        """
        run_id bigint The run that simulated it.
        strategy varchar rule_of_thumb, cuts_only or cuts_and_restorations.
        size varchar small, medium or large: at first it spent up to the median account's, up to 5 times that, or more.
        accounts bigint Accounts that were cut.
        expected_gain double The profit that their cuts were expected to add, for as long as they stood.
        realised_gain double Their profit, less that with no action.
        spend_declined money Their purchases declined, less those with no action.
        """,
        key="strategy, size",
    ),
    "batches": Table(
        "One row for each batch of changes that `cardlimits changes` has written.",
        """
        batch_id bigint Counts up from 1.
        as_of date The date of its recommendations.
        kind varchar decreases, restorations or increases.
        written_at timestamp When it was first written, in UTC.
        settings varchar The settings that the date was decided with, as JSON.
        run_id bigint The run that decided the date. It is empty if release 0.3 sent the batch and then restated it.
        version varchar The version of cardlimits in that run.
        load_ids varchar The files that the run used, as ranges such as 1-40,42. `explain --batch` names them.
        """,
        key="batch_id",
    ),
    "sent_changes": Table(
        "One row for each change in a batch. Once its file is written, only `forget` alters it.",
        SENT_CHANGE,
        key="batch_id, account_id",
    ),
    "sent_decisions": Table(
        "One row for each change in a batch: what it was decided from. Only `forget` alters it.",
        f"""
        batch_id bigint The batch that the change was sent in.{RECOMMENDATION}{FIT}
        bounds varchar The limit that each guardrail set as a bound, as JSON.
        scores varchar The profit and charges of the nearest limits on offer and of the current one, as JSON.
        """,
        key="batch_id, account_id",
    ),
    "sent_cards": Table(
        "One row for each id that a change covered when it was sent: its own, and those of its credit line's cards.",
        """
        batch_id bigint The batch that the change was sent in.
        account_id varchar The account or the credit line, as in sent_changes.
        card_id varchar That same id, or the id of one of the line's accounts as in the extracts.
        """,
        key="batch_id, account_id, card_id",
    ),
    "change_outcomes": Table(
        "One row for each change that was sent, with what the extracts up to the latest date show became of it.",
        f"""{SENT_CHANGE}
        state varchar pending, applied, different, reversed or lapsed; docs/changes.md explains them.
        state_since date The day on which it came to that state, as near as the extracts show.
        observed_limit money The account's limit on the latest date, or when its next change was sent.
        limit_released money The limit that it has really released; negative for an increase, and 0 once closed.
        product varchar The card product, as accounts/ labels it.
        expected_gain double The profit that the recommendation expected, over the days that the change has stood.
        realised_gain double The funding saved on those days, less the interchange on spend_declined.
        spend_declined money Purchases declined on those days that the old limit would have allowed.
        declines bigint Their number. Retries count once, and card testing not at all.
        """,
        key="batch_id, account_id",
    ),
    "declined_spend": Table(
        "One row for each cut that was sent, and each month in which it declined purchases.",
        """
        batch_id bigint The batch that the cut was sent in.
        account_id varchar The account or the credit line, as in sent_changes.
        month date The first day of the month.
        declines bigint Purchases declined that the old limit would have allowed.
        spend_declined money Their sum.
        """,
        key="batch_id, account_id, month",
    ),
}

RUN_STATE = {
    "published_dates": Table(
        "One row for each published date.",
        f"""
        {AS_OF}
        published_at timestamp When it was published, in UTC.
        is_stale boolean A late or corrected file has since changed the rows known by this date.
        input_hash varchar A digest of the rows that it was computed from.
        settings_hash varchar A digest of the settings and the version that it was computed with.
        """,
        key="as_of",
    ),
    "runs": Table(
        "One row for each run, and for each date of a backfill.",
        """
        run_id bigint Counts up from 1.
        command varchar refresh, backfill, backtest, simulate, evaluate, changes, withdraw or forget.
        as_of date The date worked on, once known.
        status varchar published, unchanged, loaded, blocked, failed, interrupted or running.
        message varchar Why it was blocked or failed.
        started_at timestamp When it started, in UTC.
        seconds double How long it took.
        timings varchar Seconds by stage, as JSON.
        settings varchar The settings, as JSON.
        input_hash varchar A digest of the rows known by the date. Each file's own hash is in loads.
        version varchar The version of cardlimits.
        warnings varchar Every warning that the run gave, with an empty line between one and the next.
        recommendations_changed bigint If the run restated its date, how many recommendations that changed.
        """,
        key="run_id",
    ),
    "checks": Table(
        "One row for each run and expectation.",
        """
        run_id bigint The run.
        as_of date The date worked on, once known.
        suite varchar The file in expectations/, or in the folder of extra_checks.
        expectation varchar What was expected.
        severity varchar block or warn.
        outcome varchar passed or failed.
        failing_rows bigint Rows of the checked table that failed.
        message varchar What failed, and what to do.
        """,
        key="run_id, suite, expectation",
    ),
    "loads": Table(
        "One row for each file. Loaded, duplicate, rejected and filtered rows add up to the rows read.",
        """
        load_id bigint Counts up with each delivery.
        file varchar The path within the extracts.
        status varchar loaded, blocked or withdrawn.
        rows_read bigint Rows of data, without headers, blank rows and totals.
        rows_loaded bigint Rows in use.
        rows_duplicate bigint Rows that were already loaded, or that a later row replaces.
        rows_rejected bigint Rows set aside; all of them if the file is blocked or withdrawn.
        net_amount decimal(38,2) The sum of the amounts in use, less pending ones, for reconciling with the source.
        first_day date The earliest date in the file.
        last_day date The latest date in the file.
        sha256 varchar The hash of the file's bytes.
        loaded_at timestamp When it was read, in UTC.
        note varchar Warnings, or why it is blocked.
        rows_filtered bigint Rows that the setting filters leaves out, or that forget or keep_days erased.
        lines_skipped bigint Totals, remarks and repeated headers, which are not rows.
        """,
        key="load_id",
    ),
    "feeds": Table(
        "One row for each feed that has rows: how far it has come, as of the latest publication.",
        """
        feed varchar authorisations, postings or accounts.
        last_day date The last day that it has delivered, without a few stray later rows; empty if it has no dates.
        days_behind integer Days by which the other feeds are ahead of it.
        is_late boolean It is further behind than its usual rhythm, or max_lag_days, allows.
        """,
        key="feed",
    ),
}
PUBLISHED = HISTORY | RUN_STATE
# Those that a refresh writes for its date.
DATED = (
    "recommendations",
    "account_fits",
    "published_cards",
    "segment_summary",
    "frontier",
    "cut_frontier",
    "match_summary",
    "reconciliation",
    "portfolio_summary",
)
FOLLOWED = ("declined_spend", "change_outcomes")  # which a refresh of the latest date writes afresh
# The tables that name accounts, and the columns that do.
BY_ACCOUNT = {
    name: tuple(column.name for column in table.columns if column.name in ("account_id", "card_id"))
    for name, table in HISTORY.items()
    if "account_id" in table.key
}

EXPORTED = {
    "matches": Table(
        "Each authorisation with its posting, up to the latest date.",
        """
        auth_id varchar The authorisation's id, or its file and line.
        posting_id varchar The posting's id, or its file and line.
        rule varchar The rule that linked them.
        account_id varchar The account, as in the extracts.
        """,
    ),
    "purchases": Table(
        "Every account's attempted purchases in the latest date's look-back, cleaned and merged.",
        """
        account_id varchar The account, as in the extracts.
        purchased_at timestamp When it was authorised, in the configured time zone.
        amount money The posted amount, or the attempted one if there is no posting.
        """,
    ),
    "rejected_rows": Table(
        "Rows that were set aside.",
        """
        file varchar The path within the extracts.
        line bigint The line of a text file, or the row of a sheet or Parquet file.
        reason varchar What is wrong with it.
        """,
    ),
}

# Views take each column's meaning from the tables above, or else from here.
VIEWS = {
    "latest_recommendations": "The recommendations of the latest date.",
    "account_history": "Each account's limits, balance, spend and declines, date by date.",
    "portfolio_totals": "The headline figures of each date.",
    "exposure_history": "The limits and balances of all open accounts, by date, product and segment.",
    "cut_declines": "The declines really met by open accounts that were cut, by date and product.",
    "limit_changes": "Decreases and increase candidates.",
    "changes_by_state": "The changes sent and the limit really released, by batch, product and state.",
    "batch_results": "What the changes sent were expected to gain and really gained, by batch and product.",
    "unsupported_cuts": "The cuts that were sent, but that their restated date no longer supports.",
    "data_quality": "The match rate and the warnings behind each date.",
    "freshness": "One row: the latest date, when it was published, and the last day in the extracts.",
    "backtest_summary": "The latest backtest's declines, loss and profit; band 'all' is every account.",
}
VIEW_COLUMNS = {
    "previous_recommended_limit": "The recommended limit on the date published before this one.",
    "accounts_affected": "Decreases plus increase candidates.",
    "exposure_released": "Current limits less recommended limits, with every increase granted.",
    "profit_gained": "Expected profit in a cycle at recommended limits, less that at current limits.",
    "open_accounts": "Accounts that are not closed.",
    "total_balance": "The sum of their balances.",
    "accounts_cut": "Open accounts whose limit the extracts show to have been cut by this date.",
    "accounts_declined": "Those of them that met an over-limit decline in the last 30 days, after their cut.",
    "accounts_modelled": "Those of them that have a forecast.",
    "declines_forecast": "How many of those the forecast expects to meet a decline in the next cycle.",
    "changes": "Changes that were sent.",
    "limit_to_release": "The limit that they would release if all were applied; negative for increases.",
    "limit_change": "The recommended limit less the current one.",
    "checks_run": "Expectations checked.",
    "checks_failed": "Expectations that warned.",
    "last_day": "The latest date of any authorisation or posting.",
    "stale_dates": "Published dates that are stale.",
    "dates_with_other_settings": "Published dates made with other settings, or another release, than the latest.",
    "has_other_settings": "This date was made with other settings, or another release, than the latest date.",
    "promised_rate": "The share of cycles in which the method expected a decline.",
    "realised_rate": "The share of cycles that had one.",
    "realised_low": "The lower end of its 95% Wilson interval, taking cycles as independent.",
    "realised_high": "The upper end of that interval.",
    "quantile_loss": "Mean pinball loss of the limit as a quantile of spend, over the account's usual spend.",
    "realised_profit": "Mean realised profit for an account and cycle.",
}


def meaning_in_view(column: str) -> str:
    """The meaning of a view's column: its own, or that of a table's column of the same name."""
    declared = (each.meaning for table in PUBLISHED.values() for each in table.columns if each.name == column)
    return VIEW_COLUMNS.get(column) or next(declared)


def has_dates(name: str) -> bool:
    """Whether a published table has rows for each as-of date."""
    return any(column.name == "as_of" for column in PUBLISHED[name].columns)
