-- One row for each account and moment of a real decline in the last year: what already took up its limit.
-- A day's postings and payments count from its end. Where payments do not reveal the balance, the purchases of the last
-- cover_days stand in. That errs high, so it is held to the limit.
-- Key: account_key, declined_at. Kept: in memory. Inputs: lines/line_settled, prepare/accounts/profiles,
--     prepare/demand/declines, prepare/demand/unposted, prepare/ledger/openings, prepare/ledger/running_totals,
--     prepare/paying/paying_habits, prepare/peaks/holds_and_plans, prepare/terms/limit_history
with moments as (
    select distinct account_key, declined_at, declined_on from declines where declined_on >= $year_start
),

declined_accounts as (
    select account_key, current_limit, cover_days, opening_balance, $has_payments and is_revealed is true as is_known
    from profiles
    semi join moments using (account_key)
    inner join paying_habits using (account_key)
    left join openings using (account_key)
),

-- Each amount outside the posted balance, from when it takes up the limit to when it no longer does.
spans as (
    select
        account_key,
        purchased_at as first_at,
        if(is_known, (posted_on + 1)::timestamp, purchased_at + to_days(cover_days)) as ended_at,
        amount
    from line_settled
    inner join declined_accounts using (account_key)
    union all
    select account_key, authorised_at, authorised_at + to_days(cover_days), amount
    from unposted
    inner join declined_accounts using (account_key)
    where state = 'unverified' and not is_known
    union all
    select account_key, first_on::timestamp, ended_on::timestamp, amount
    from holds_and_plans
    semi join declined_accounts using (account_key)
),

held as (
    select account_key, moved_at, sum(sum(amount)) over (partition by account_key order by moved_at) as held_amount
    from (
        select account_key, unnest([first_at, ended_at]) as moved_at, unnest([amount, -amount]) as amount from spans
    ) as movements
    group by account_key, moved_at
),

posted as (
    select account_key, known_on, net_so_far from running_totals semi join declined_accounts using (account_key)
)

select
    moments.account_key,
    declined_at,
    cover_days,
    if(
        is_known,
        opening_balance + coalesce(net_so_far, 0) + coalesce(held_amount, 0),
        least(coalesce(held_amount, 0), coalesce(limit_history.credit_limit, current_limit))
    )::decimal(18, 2) as owed
from moments
inner join declined_accounts on moments.account_key = declined_accounts.account_key
asof left join held on moments.account_key = held.account_key and declined_at >= moved_at
asof left join posted on moments.account_key = posted.account_key and declined_on > known_on
asof left join limit_history on moments.account_key = limit_history.account_key and declined_on >= changed_on
