-- One row for each account: its segment, its terms and what it owes.
-- Inputs: prepare/cut_outcomes, prepare/demand, prepare/hidden_debts, prepare/interest, prepare/limit_history,
--     prepare/openings, prepare/paying_habits, prepare/peak_balances, prepare/profiles, prepare/purchases,
--     prepare/statements, prepare/unposted
with activity as (
    select
        account_key,
        max(purchased_at) as last_purchase_at,
        sum(amount) filter (where purchased_at >= $until::timestamp - to_days(cover_days)) as recent_spend
    from demand
    inner join paying_habits using (account_key)
    where purchased_at >= $active_since
    group by account_key
),

history as (
    select account_key, count(*) as purchases from purchases group by account_key
),

pending as (
    select account_key, sum(amount) as holds from unposted where state = 'pending' group by account_key
)

select
    account_key,
    account_id,
    -- With no statements to judge, a charge left unpaid for over two cycles shows the same thing.
    case
        when bills_unpaid is not null or longest_age <= 2 * $statement_days + overdue_days() then null
        when payment_days > 0 or history.purchases >= $min_purchases then longest_age
    end as days_unpaid,
    case
        when standing = 'closed' then 'closed'
        when interest > 0 or bills_unpaid > 0 or days_unpaid is not null or hidden_debts.account_key is not null
            then 'revolver'
        when last_purchase_at is null or last_purchase_at < $dormant_since then 'dormant'
        when coalesce(history.purchases, 0) < $min_purchases then 'thin_history'
        else 'transactor'
    end as segment,
    coalesce(history.purchases, 0) as purchases,
    greatest(interest, 0) as interest,
    coalesce(bills_unpaid, 0) as bills_unpaid,
    current_limit,
    payment_lag_days,
    cover_days,
    peaks,
    coalesce(is_last_bill_short, is_behind) as is_short_on_bill,
    coalesce(is_revealed, false) as is_balance_known,
    coalesce(not $has_interest and not is_revealed and payment_days >= fewest_payments(), false) as is_unproven,
    coalesce(holds, 0)::decimal(18, 2) as holds,
    -- Where payments do not reveal the balance, take everything that need not have been paid yet.
    if(
        is_revealed,
        posted_total + opening_balance,
        greatest(posted_total + opening_balance, coalesce(recent_spend, 0) - coalesce(holds, 0), 0)
    )::decimal(18, 2) as balance,
    greatest(highest_balance, if(is_revealed, balance, 0), 0)::decimal(18, 2) as peak_balance,
    last_change.changed_on as limit_since,
    last_change.previous_limit,
    has_dated_limit,
    days_under_cut,
    declined_cycles,
    ($as_of - idle_since)::int as idle_days,
    status,
    standing,
    is_past_due,
    opt_out,
    coalesce('customer:' || customer_id, 'account:' || account_id) as holdout_unit,
    -- Trials in progress depend on this draw, so it must never change.
    case
        when $holdout_share = 0 then null
        when ('0x' || left(sha256($holdout_seed || ':' || holdout_unit), 8))::bigint < $holdout_share * 4294967296
            then 'holdout'
        else 'treated'
    end as arm,
    has_undated_versions,
    in_authorisations,
    in_postings,
    in_accounts
from profiles
inner join paying_habits using (account_key)
left join openings using (account_key)
left join hidden_debts using (account_key)
left join cut_outcomes using (account_key)
left join peak_balances using (account_key)
left join (select * from limit_history where replaced_on is null) as last_change using (account_key)
left join statements using (account_key)
left join interest using (account_key)
left join activity using (account_key)
left join history using (account_key)
left join pending using (account_key)
order by account_key
