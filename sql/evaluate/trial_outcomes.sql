-- One row for each of a shard's participants: what it spent before $trial_start, and what became of it afterwards.
-- Key: account_id. Kept: in memory. Inputs: evaluate/participants, lines/line_account_rows, prepare/accounts/accounts,
--     prepare/demand/approved_purchases, prepare/demand/declines, prepare/terms/limit_history, standings
with members as (
    select
        participants.*, account_key, holdout_unit, current_limit, interchange_rate, funding_rate, idle_days,
        segment = 'closed' as is_closed
    from participants
    inner join accounts using (account_id)
),

spent as (
    select
        account_key,
        sum(amount) filter (where purchased_at >= $earlier_start and purchased_at < $start) as earlier_spend,
        sum(amount) filter (where purchased_at >= $start) as spend
    from approved_purchases
    semi join members using (account_key)
    group by account_key
),

declined as (
    select
        account_key,
        count(distinct datediff('day', $trial_start::date + 1, declined_on) // $statement_days) as declined_cycles
    from declines
    where declined_on > $trial_start
    group by account_key
),

-- Lists repeat a status, so only a change to closed counts. A line closes with the last of its cards.
closings as (
    select account_key, max(known_on) as closed_on
    from (
        select account_key, known_on from line_account_rows
        inner join standings using (status)
        qualify
            standing = 'closed'
            and lag(standing) over (partition by account_id order by recency) is distinct from 'closed'
    ) as changes
    where known_on > $trial_start
    group by account_key
),

-- With no date for its closing, an account closed when it was last used.
spans as (
    select
        *,
        if(is_closed, greatest(coalesce(closed_on, $as_of::date - idle_days), $trial_start), $as_of) as open_until,
        open_until - $trial_start::date as days_open
    from members
    left join closings using (account_key)
),

-- From the last limit, each change is undone for the days before it.
changes as (
    select
        account_key,
        sum((credit_limit - previous_limit) * least(changed_on - 1 - $trial_start::date, days_open))
            as limit_days_undone,
        min(credit_limit) filter (where changed_on <= open_until) as lowest_limit
    from limit_history
    inner join spans using (account_key)
    where changed_on > $trial_start
    group by account_key
)

select
    account_id,
    arm = 'treated' as is_treated,
    holdout_unit,
    was_reassigned,
    starting_limit::double as starting_limit,
    forecast_spend,
    interchange_rate,
    funding_rate,
    coalesce(earlier_spend, 0)::double as earlier_spend,
    coalesce(spend, 0)::double as spend,
    coalesce(declined_cycles, 0) as declined_cycles,
    is_closed,
    days_open,
    (current_limit * days_open - coalesce(limit_days_undone, 0))::double as limit_days,
    coalesce(if(changes.account_key is null, current_limit, lowest_limit), starting_limit)::double as lowest_limit
from spans
left join spent using (account_key)
left join declined using (account_key)
left join changes using (account_key)
