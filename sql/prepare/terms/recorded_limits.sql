-- One row for each line and date on which the accounts feed gives it a lasting limit.
-- A shared line's limit is the highest among its accounts that are open on that date.
-- Key: account_key, known_on. Kept: in memory. Inputs: prepare/terms/account_records, prepare/terms/line_terms
with daily as (
    select
        account_key,
        account_id,
        known_on,
        is_shared,
        arg_max(credit_limit, row(moment, credit_limit)) filter (where temporary_until is null) as credit_limit,
        arg_max(standing, row(moment, gravity(standing))) as standing
    from account_records
    inner join (select account_key, listed_accounts > 1 as is_shared from line_terms) as lines using (account_key)
    group by all
),

in_force as (
    select
        account_key,
        known_on as first_on,
        lead(known_on, 1, $as_of::date + 1) over by_date as ended_on,
        last_value(credit_limit ignore nulls) over by_date as credit_limit,
        last_value(standing ignore nulls) over by_date as standing
    from daily
    where is_shared
    window by_date as (partition by account_id order by known_on)
)

select account_key, known_on, credit_limit from daily
where not is_shared and credit_limit is not null
union all
select
    account_key,
    known_on,
    coalesce(max(credit_limit) filter (where standing is distinct from 'closed'), max(credit_limit))
from (select distinct account_key, known_on from daily where is_shared) as dates
inner join in_force using (account_key)
where known_on >= first_on and known_on < ended_on and credit_limit is not null
group by account_key, known_on
