-- One row for each account with a known statement day: whether bills were paid in full, how soon, and the
-- balance that it had before the extracts begin.
-- Reads: prepare/profiles, staging/postings
with dated as (
    select
        account_key,
        statement_day,
        statement_day_since,
        (statement_day - day(known_on) + 31) % 31 <= 3 as is_just_before_closing,
        amount,
        kind,
        (year(known_on) - 2000) * 12 + month(known_on) - (day(known_on) <= statement_day)::int as cycle,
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
),

bills as (
    select
        account_key,
        closing_day(cycle, statement_day) as billed_on,
        closing_day(cycle + 1, statement_day) + 3 <= $postings_to as is_due,
        lag_days,
        last_charges,
        billed_on - 31 > statement_day_since as is_on_todays_calendar,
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
),

-- Someone who pays each bill exactly pays the same amount more than we can see billed, most times.
excesses as (
    select account_key, paid - billed as excess, count(*) as times, sum(times) over (partition by account_key) as bills
    from bills
    where is_due and is_on_todays_calendar and paid > 0
    group by account_key, excess
),

openings as (
    select account_key, greatest(min(excess), 0) as opening_balance
    from excesses
    where times > 1 and times >= bills / 3
    group by account_key
)

select
    account_key,
    any_value(opening_balance) as opening_balance,
    median(lag_days) filter (where billed_on >= $year_start) as observed_lag_days,
    -- The last days' charges are excused, since a statement may close early for a weekend.
    count(*) filter (
        where is_due and billed_on >= $year_start and paid != billed
        and paid + paid_late < 0.99 * (billed - last_charges + coalesce(opening_balance, 0)) - 1
    ) as bills_unpaid
from bills
left join openings using (account_key)
where is_on_todays_calendar
group by account_key
