-- One row for each strategy that only takes limit away, and each size of account: what its cuts gained.
-- An account's size is that of its first month, so that a later surge does not make it a large one.
-- Key: strategy, size. Kept: in memory. Inputs: simulated_months
with summed as (
    select
        strategy,
        account_key,
        bool_or(is_cut) as was_cut,
        coalesce(arg_min_null(monthly_spend, as_of), 0) as first_spend,
        sum(expected_gain::decimal(24, 6)) as expected_gain,
        sum(profit::decimal(24, 6)) as profit,
        sum(spend_lost::decimal(18, 2)) as spend_lost
    from simulated_months
    group by strategy, account_key
),

untouched as (
    select *, median(first_spend) over () as typical_spend from summed where strategy = 'no_action'
)

select
    $run_id as run_id,
    acted.strategy,
    size_of(acted.first_spend, typical_spend) as size,
    count(*) as accounts,
    sum(acted.expected_gain) as expected_gain,
    sum(acted.profit - untouched.profit) as realised_gain,
    sum(acted.spend_lost - untouched.spend_lost) as spend_declined
from summed as acted
inner join untouched using (account_key)
where acted.was_cut and acted.strategy != 'cuts_and_increases'
group by all
order by all
