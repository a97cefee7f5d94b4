-- One row for each purchase that was declined over the limit, however often it was tried, unless a retry was approved.
-- A retry is on the same card, so the cards of a credit line are judged apart.
-- Key: none. Kept: in memory. Inputs: prepare/demand/approved_purchases, prepare/demand/real_attempts
with neighbours as (
    select
        *,
        coalesce(merchant, mcc::varchar, '') as purpose,
        -- With no merchant to go by, another amount is a retry only if it follows at once.
        if(merchant is null and amount != lag(amount) over retries, unnamed_retry_gap(), retry_gap()) as patience,
        lag(authorised_utc) over retries as previous_utc,
        lag(approved) over retries as previous_approved
    from real_attempts
    window retries as (partition by own_key, purpose order by authorised_utc, approved, amount)
),

bursts as (
    select
        *,
        count(*) filter (where previous_approved or authorised_utc - previous_utc > patience)
            over (partition by own_key, purpose order by authorised_utc, approved, amount) as burst
    from neighbours
),

refused as (
    select
        account_key,
        own_key,
        purpose,
        local_time(min(authorised_utc), $zone) as tried_at,
        max(amount) as amount,
        min(mcc) as mcc
    from bursts
    group by account_key, own_key, purpose, burst
    having not bool_or(approved)
),

-- A merchant may try the same charge again on later days.
repeats as (
    select
        *,
        tried_at - lag(tried_at) over (partition by own_key, purpose, amount order by tried_at)
        > to_days(retry_days()) as is_new
    from refused
),

numbered as (
    select *, count(*) filter (where is_new) over (partition by own_key, purpose, amount order by tried_at) as turn
    from repeats
),

charges as (
    select account_key, own_key, min(tried_at) as authorised_at, max(tried_at) as last_tried_at, amount, min(mcc) as mcc
    from numbered
    group by account_key, own_key, purpose, amount, turn
),

-- An amount that the account also spent just before is a habit, and no retry.
approved_later as (
    select own_key, amount, authorised_at
    from charges
    inner join approved_purchases using (own_key, amount)
    where purchased_at between authorised_at - to_days(retry_days()) and last_tried_at + to_days(retry_days())
    group by own_key, amount, authorised_at
    having min(purchased_at) > authorised_at
)

select account_key, own_key, authorised_at, amount, mcc
from charges
anti join approved_later using (own_key, amount, authorised_at)
