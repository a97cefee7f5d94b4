-- One row for each account: its segment, its terms and what it owes.
-- Reads: prepare/demand, prepare/interest, prepare/profiles, prepare/purchases, prepare/statements, prepare/unposted
with activity as (
    select
        account_key,
        max(purchased_at) as last_purchase_at,
        sum(amount) filter (where purchased_at >= $unpaid_since) as recent_spend
    from demand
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
    case
        when is_closed then 'closed'
        when interest > 0 or bills_unpaid > 0 then 'revolver'
        when last_purchase_at is null or last_purchase_at < $dormant_since then 'dormant'
        when coalesce(history.purchases, 0) < $min_purchases then 'thin_history'
        else 'transactor'
    end as segment,
    coalesce(history.purchases, 0) as purchases,
    greatest(interest, 0) as interest,
    coalesce(bills_unpaid, 0) as bills_unpaid,
    current_limit,
    coalesce($fixed_lag_days, round(observed_lag_days), $usual_lag_days)::int as payment_lag_days,
    coalesce(holds, 0)::decimal(18, 2) as holds,
    -- Where payments do not reveal the balance, take everything that need not have been paid yet.
    coalesce(
        posted_total + opening_balance,
        greatest(if($has_payments, posted_total, 0), coalesce(recent_spend, 0) - coalesce(holds, 0), 0)
    )::decimal(18, 2) as balance,
    has_undated_versions,
    in_authorisations,
    in_postings,
    in_accounts
from profiles
left join statements using (account_key)
left join interest using (account_key)
left join activity using (account_key)
left join history using (account_key)
left join pending using (account_key)
order by account_key
