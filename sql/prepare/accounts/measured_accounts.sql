-- One row for each account: its segment, its terms and what it owes. No rate or guardrail of the settings affects it.
-- Key: account_key. Kept: by date. Inputs: prepare/accounts/profiles, prepare/demand/cut_outcomes,
--     prepare/demand/declines, prepare/demand/failed_cuts, prepare/demand/purchases, prepare/demand/recent_activity,
--     prepare/demand/spend_surges, prepare/ledger/openings, prepare/paying/hidden_debts, prepare/paying/interest,
--     prepare/paying/paying_habits, prepare/paying/returned_payments, prepare/paying/statements, prepare/peaks/owing,
--     prepare/reports/doubted_reports, prepare/reports/report_meanings, prepare/terms/conflicting_records,
--     prepare/terms/cuts_seen, prepare/terms/limit_history, prepare/terms/overrides, prepare/terms/placeholder_limits
with history as (
    select account_key, count(*) as purchases, sum(amount) as spend from purchases group by account_key
),

declined as (
    select account_key, max(declined_on) as last_declined_on from declines group by account_key
)

select
    account_key,
    account_id,
    -- With no statements to judge, a charge left unpaid for over two cycles shows the same thing.
    case
        when doubted_from is not null then null
        when bills_unpaid is not null or longest_age <= 2 * $statement_days + overdue_days() then null
        when payment_days > 0 or history.purchases >= $min_purchases then longest_age
    end as days_unpaid,
    interest > 0 or bills_unpaid > 0 or days_unpaid is not null
    or (hidden_debts.account_key is not null and doubted_from is null) as seems_to_revolve,
    case
        when standing = 'closed' then 'closed'
        when coalesce(not pays_in_full, seems_to_revolve) then 'revolver'
        when last_purchase_at is null or last_purchase_at < $dormant_since then 'dormant'
        when coalesce(history.purchases, 0) < $min_purchases then 'thin_history'
        else 'transactor'
    end as segment,
    coalesce(history.purchases, 0) as purchases,
    30 * history.spend::double / greatest(least(history_days, $lookback_days), 1) as monthly_spend,
    greatest(interest, 0) as interest,
    coalesce(bills_unpaid, 0) as bills_unpaid,
    if(placeholder_limit is null, current_limit, null) as current_limit,
    placeholder_limit,
    conflicting_term,
    conflicting_row,
    interchange_rate,
    funding_rate,
    own_aversion,
    own_cap,
    pays_in_full,
    min_limit,
    max_limit,
    payment_lag_days,
    cover_days,
    peaks,
    coalesce(is_last_bill_short, is_behind) as is_short_on_bill,
    coalesce(not $has_interest and not is_revealed and payment_days >= fewest_payments(), false)
    and pays_in_full is null as is_unproven,
    balance,
    holds,
    unbilled_amount,
    owed,
    peak_balance,
    quoted_peak,
    quoted_since,
    is_balance_known,
    is_balance_reported,
    has_balance_evidence,
    owing.unreconciled_month,
    is_disputed_by_payments,
    report_meaning,
    history_days,
    temporary_until,
    if(no_change_until > $as_of, no_change_until, null) as protected_until,
    spend_surges.account_key is not null as has_spend_surge,
    had_arrears,
    returned_payments.account_key is not null as had_returned_payment,
    -- A decline says nothing about a limit that has been raised since.
    coalesce(last_declined_on >= greatest($year_start::date, if(is_cut, null, changed_on)), false) as was_declined,
    customer_ids,
    last_change.changed_on as limit_since,
    limit_before_cuts,
    cut_on,
    last_cut_on,
    limit_needed,
    declined_after_cut_on,
    product,
    coalesce(spend_30_days, 0) as spend_30_days,
    coalesce(declines_30_days, 0) as declines_30_days,
    coalesce(declines_after_cut, 0) as declines_after_cut,
    has_dated_limit,
    limit_dated_from,
    days_under_cut,
    declined_cycles,
    ($as_of - idle_since)::int as idle_days,
    status,
    standing,
    closed_on,
    is_past_due,
    opt_out,
    coalesce('customer:' || customer_id, 'account:' || account_id) as holdout_unit,
    has_undated_versions,
    in_authorisations,
    in_postings,
    in_accounts
from profiles
inner join paying_habits using (account_key)
inner join owing using (account_key)
left join openings using (account_key)
left join doubted_reports using (account_key)
left join report_meanings using (account_key)
left join conflicting_records using (account_key)
left join placeholder_limits using (account_key)
left join hidden_debts using (account_key)
left join cut_outcomes using (account_key)
left join (select * from limit_history where replaced_on is null) as last_change using (account_key)
left join statements using (account_key)
left join interest using (account_key)
left join history using (account_key)
left join overrides using (account_key)
left join cuts_seen using (account_key)
left join failed_cuts using (account_key)
left join recent_activity using (account_key)
left join declined using (account_key)
left join spend_surges using (account_key)
left join returned_payments using (account_key)
order by account_key
