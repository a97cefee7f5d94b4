-- One row for each statement of an account whose statement day is known: what was billed, and what was then paid.
-- `billed` lacks the balance from before the extracts begin.
-- Reads: prepare/profiles, staging/postings
with dated as (
    select
        account_key,
        statement_day,
        statement_day_since,
        (statement_day - day(known_on) + 31) % 31 <= 3 as is_just_before_closing,
        amount,
        kind,
        cycle_of(known_on, statement_day) as cycle,
        case when amount < 0 then known_on - closing_day(cycle - 1, statement_day) end as days_in
    from postings
    inner join profiles using (account_key)
    where $has_payments and statement_day is not null
),

cycles as (
    select
        account_key,
        statement_day,
        statement_day_since,
        cycle,
        sum(amount) as net,
        sum(if(is_just_before_closing and amount > 0, amount, 0)) as last_charges,
        -- A payment that bounces comes back as a positive one.
        -sum(if(kind = 'payment', amount, least(amount, 0))) as credits,
        -sum(if(days_in <= 3, amount, 0)) as early_credits,
        max(if(kind = 'payment', days_in, null)) as lag_days
    from dated
    group by all
)

select
    account_key,
    closing_day(cycle, statement_day) as billed_on,
    closing_day(cycle + 1, statement_day) + 3 <= $postings_to as is_due,
    lag_days,
    last_charges,
    sum(net) over by_cycle as billed,
    if(lead(cycle) over by_cycle = cycle + 1, lead(credits) over by_cycle, 0) as paid,
    -- Three days of grace, since the due date can fall just after the next statement.
    case cycle + 2
        when lead(cycle) over by_cycle then lead(early_credits) over by_cycle
        when lead(cycle, 2) over by_cycle then lead(early_credits, 2) over by_cycle
        else 0
    end as paid_late
from cycles
window by_cycle as (partition by account_key order by cycle)
-- Bills from before a change of statement day are left out.
qualify billed_on - 31 > statement_day_since
