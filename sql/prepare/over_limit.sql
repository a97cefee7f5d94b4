-- One row for each burst of over-limit attempts, which is demand unless a retry was approved.
-- Inputs: match/attempts
with neighbours as (
    select
        *,
        coalesce(merchant, mcc::varchar, '') as purpose,
        -- With no merchant to go by, another amount is a retry only if it follows at once.
        if(merchant is null and amount != lag(amount) over retries, unnamed_retry_gap(), retry_gap()) as patience,
        lag(authorised_utc) over retries as previous_utc,
        lag(approved) over retries as previous_approved
    from attempts
    window retries as (partition by account_key, purpose order by authorised_utc, approved, amount)
),

bursts as (
    select
        *,
        count(*) filter (where previous_approved or authorised_utc - previous_utc > patience)
            over (partition by account_key, purpose order by authorised_utc, approved, amount) as burst
    from neighbours
)

select account_key, local_time(min(authorised_utc), $zone) as authorised_at, max(amount) as amount, min(mcc) as mcc
from bursts
group by account_key, purpose, burst
having not bool_or(approved)
