-- Over-limit attempts are demand: once for each burst of retries, and not if a retry was approved.
with declined as (
    select account_key, authorised_at, amount, mcc, merchant, false as approved
    from authorisations
    where known_on >= $first_day - 1 and is_purchase and outcome = 'over_limit'
),

declined_days as (
    select distinct account_key, unnest([authorised_at::date, (authorised_at + interval 1 hour)::date]) as utc_day
    from declined
),

attempts as (
    select * from declined
    union all
    select account_key, authorised_at, amount, mcc, merchant, true as approved
    from authorisations as a
    semi join declined_days as d on a.account_key = d.account_key and a.authorised_at::date = d.utc_day
    where known_on >= $first_day - 1 and is_purchase and outcome = 'approved'
),

neighbours as (
    select
        *,
        coalesce(merchant, amount::varchar) as purpose,
        lag(authorised_at) over retries as previous_at,
        lag(approved) over retries as previous_approved
    from attempts
    window retries as (partition by account_key, purpose order by authorised_at, approved, amount)
),

bursts as (
    select
        *,
        count(*) filter (where previous_approved or authorised_at - previous_at > interval 1 hour)
            over (partition by account_key, purpose order by authorised_at, approved, amount) as burst
    from neighbours
)

select account_key, min(authorised_at) as authorised_at, max(amount) as amount, min(mcc) as mcc
from bursts
group by account_key, purpose, burst
having not bool_or(approved)
