-- One row for each account whose limit stands for "none set": all nines, the largest integer, a figure far beyond both
-- the portfolio's limits and its own use, or a 0 on which it goes on spending.
-- Key: account_key. Kept: in memory. Inputs: lines/line_settled, prepare/accounts/profiles, prepare/demand/unposted,
--     prepare/peaks/owing, prepare/terms/limit_history, prepare/terms/recorded_limits
with first_seen as (
    select account_key, min(known_on) as first_on from recorded_limits group by account_key
),

-- Purchases from before a limit was really set to 0 can post for a month.
zeros as (
    select
        account_key,
        greatest(coalesce(changed_on, first_on) + travel_days_to_post(), $dormant_since::date) as judged_from
    from profiles
    left join first_seen using (account_key)
    left join (select * from limit_history where replaced_on is null) as last_change using (account_key)
    where current_limit = 0 and standing != 'restricted'
),

bought as (
    select account_key, purchased_at from line_settled
    union all
    select account_key, authorised_at from unposted
),

spending as (
    select account_key
    from bought
    inner join zeros using (account_key)
    where purchased_at >= judged_from
    group by account_key
    having count(*) >= purchases_on_no_limit()
)

select account_key, current_limit as placeholder_limit
from profiles
inner join owing using (account_key)
where
    standing != 'closed'
    and (
        is_filler(current_limit) or account_key in (select account_key from spending)
        or (
            current_limit > unreal_limit_ratio() * $usual_limit::double
            and current_limit > unused_limit_ratio() * peak_balance
        )
    )
