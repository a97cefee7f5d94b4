-- One row for each account that has lived under a cut in the last half year: for how many cycles, and in how many of
-- them it met a real over-limit decline. A cut that was later undone counts for as long as it stood.
-- Key: account_key. Kept: in memory. Inputs: prepare/demand/declines, prepare/terms/limit_history
with spells as (
    select
        account_key,
        greatest(changed_on, $as_of::date - days_cuts_are_watched() + 1) as first_on,
        coalesce(replaced_on, $as_of::date + 1) as ended_on
    from limit_history
    where is_cut and ended_on > first_on
),

declined as (
    select account_key, count(distinct datediff('day', declined_on, $as_of) // $statement_days) as declined_cycles
    from spells
    inner join declines using (account_key)
    where declined_on >= first_on and declined_on < ended_on
    group by account_key
)

select
    account_key,
    sum(ended_on - first_on)::int as days_under_cut,
    coalesce(any_value(declined_cycles), 0) as declined_cycles
from spells
left join declined using (account_key)
group by account_key
