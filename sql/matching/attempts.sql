-- The month's over-limit declines, and the approvals close enough to one to be a retry of it.
with declined as (
    select account_key, known_on, authorised_at, amount, mcc, merchant
    from authorisations
    where
        known_on between getvariable('first_day') - 1 and getvariable('last_day')
        and is_purchase
        and outcome = 'over_limit'
),

declined_days as (
    select distinct account_key, unnest([authorised_at::date, (authorised_at + interval 1 hour)::date]) as utc_day
    from declined
)

select account_key, authorised_at, amount, mcc, merchant, false as approved
from declined
where known_on >= getvariable('first_day')
union all
select account_key, authorised_at, amount, mcc, merchant, true as approved
from authorisations as a
semi join declined_days as d on a.account_key = d.account_key and a.authorised_at::date = d.utc_day
where known_on between getvariable('first_day') and getvariable('last_day') and is_purchase and outcome = 'approved'
