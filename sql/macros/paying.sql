-- The thresholds of judging payments. docs/paying.md describes the rules that use them.
create macro from_the_start() as date '1900-01-01'; -- the date of an account row that has none
create macro grace_days() as 3; -- a statement may close this early, and its payment come this late
create macro overdue_days() as 5; -- later than usual, before an account counts as behind
create macro longest_lag_days() as 10; -- beyond a cycle, from a bill to the payment that may equal it
create macro paid_in_full_share() as 0.99;
create macro rounding_amount() as 1; -- a remainder this small is not a debt
create macro fewest_payments() as 3; -- that show a habit
create macro purchases_to_measure_ages() as 20;
create macro first_payments_used() as 12; -- to find the opening balance
create macro fewest_payments_on_a_debt() as 5;
create macro steady_spread_share() as 0.4; -- of the payments' spread, for what a full payer leaves over
create macro interest_refund_days() as 62;
create macro frequent_payer_share() as 0.75; -- of a cycle: whoever pays sooner has no lag
create macro days_cuts_are_watched() as 180;
create macro fewest_purchases_to_learn_from() as 10;
create macro retry_gap() as interval 1 hour; -- between the attempts of one burst
create macro unnamed_retry_gap() as interval 5 minutes;
create macro retry_days() as 8; -- between the attempts of one charge
create macro testing_gap() as interval 15 minutes; -- declines this close together, at this many merchants, are
create macro testing_merchants() as 3; -- someone testing a card
create macro dispute_days() as 120; -- from a purchase to its chargeback
create macro return_days() as 15; -- from a payment to its return
create macro brief_rise_days() as 100; -- a rise that is taken back this soon was temporary
create macro report_lead_days() as 7; -- a balance reported this long before the first posting can be carried forward
create macro believable_credit_share() as 0.05; -- of the limit: a larger opening credit may be an unbilled debt
create macro days_to_prove() as 20; -- over which reported balances must reconcile, before they outrank the payments
create macro unreal_limit_ratio() as 500; -- times the portfolio's usual limit, and this many
create macro unused_limit_ratio() as 100; -- times the account's own peak balance, is no real limit
create macro purchases_on_no_limit() as 3; -- that show a limit of 0 not to be enforced
create macro surge_ratio() as 1.75; -- times its usual spend, and this many standard deviations above it, means that
create macro surge_deviations() as 3; -- an account's spend has risen sharply

create macro is_about(one, other) as abs(one - other) <= rounding_amount();

-- Whether any of one list's ranges, each [lowest, highest], overlaps any of the other's.
create macro ranges_meet(these, those, tolerance) as
list_bool_or(flatten(list_transform(
    these,
    lambda one: list_transform(those, lambda other: one[1] <= other[2] + tolerance and other[1] <= one[2] + tolerance)
)));

-- Each account's posting days, with its totals from the start of their month. No other month affects them.
create macro with_month_totals(relation) as table
    select
        *,
        last_day(known_on) as month_end,
        (sum(charges) over so_far)::decimal(18, 2) as charged_in_month,
        (sum(refunds) over so_far)::decimal(18, 2) as refunded_in_month,
        (sum(payments) over so_far)::decimal(18, 2) as paid_in_month,
        lead(known_on) over so_far is null as ends_month
    from query_table(relation)
    window so_far as (partition by account_key, month_end order by known_on rows unbounded preceding);

-- The first day whose reported balance counts toward the peak.
create macro first_report_day(peak_start, postings_from) as greatest(
    peak_start::date, postings_from::date - report_lead_days()
);
