-- One row for each statement of an account whose statement day is known: what was billed, and what was then paid.
-- `billed` lacks the balance from before the extracts begin.
-- Key: account_key, billed_on. Kept: in memory. Inputs: prepare/accounts/profiles, prepare/ledger/month_to_date_totals
with calendar as (
    select
        known_on,
        statement_day,
        (statement_day - day(known_on) + 31) % 31 <= grace_days() as is_just_before_closing,
        cycle_of(known_on, statement_day) as cycle,
        known_on - closing_day(cycle - 1, statement_day) as days_in
    from (select unnest(range($itemised_from::date - 1, $as_of::date + 1, interval 1 day))::date as known_on) as days
    cross join (select distinct statement_day from profiles) as statement_days
),

sums as (
    select
        account_key,
        cycle,
        sum(charges - refunds - payments)::decimal(18, 2) as net,
        sum(if(is_just_before_closing, charges + bounced, 0))::decimal(18, 2) as last_charges,
        sum(payments + refunds)::decimal(18, 2) as credits,
        sum(if(days_in <= grace_days(), refunds + payments + bounced, 0))::decimal(18, 2) as early_credits,
        max(if(payments + bounced > 0, days_in, null)) as lag_days
    from month_to_date_totals
    inner join (select * from profiles where statement_day is not null) as dated using (account_key)
    left join calendar using (known_on, statement_day) -- as an inner join, DuckDB crosses it with profiles first
    group by all
)

select
    account_key,
    closing_day(cycle, statement_day) as billed_on,
    closing_day(cycle + 1, statement_day) + grace_days() <= $postings_to as is_due,
    lag_days,
    last_charges,
    sum(net) over by_cycle as billed,
    if(lead(cycle) over by_cycle = cycle + 1, lead(credits) over by_cycle, 0) as paid,
    -- The due date can fall just after the next statement.
    case cycle + 2
        when lead(cycle) over by_cycle then lead(early_credits) over by_cycle
        when lead(cycle, 2) over by_cycle then lead(early_credits, 2) over by_cycle
        else 0
    end as paid_late
from sums
inner join profiles using (account_key)
window by_cycle as (partition by account_key order by cycle)
-- Bills from before a change of statement day are left out.
qualify billed_on - 31 > statement_day_since
