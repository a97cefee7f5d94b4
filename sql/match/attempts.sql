-- One row for each of the month's over-limit declines, and each approval close enough to be a retry of one.
-- Key: none. Kept: by month. Inputs: match/month_authorisations
with declined as (
    select account_key, known_on, authorised_utc, amount, mcc, merchant
    from month_authorisations
    where is_over_limit
),

declined_days as (
    select distinct account_key, unnest([authorised_utc::date, (authorised_utc + retry_gap())::date]) as utc_day
    from declined
)

select account_key, authorised_utc, amount, mcc, plain_name(merchant) as merchant, false as approved
from declined
where known_on >= $month_start
union all
select account_key, authorised_utc, amount, mcc, plain_name(merchant) as merchant, true as approved
from month_authorisations as a
semi join declined_days as d on a.account_key = d.account_key and a.authorised_utc::date = d.utc_day
where is_hold and known_on >= $month_start
