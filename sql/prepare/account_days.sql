-- One row for each account and day with a posting, with running totals. Empty if the extracts hold no payments.
-- The sums run straight down the ordered table, and each account's start is then taken off. Windows by account take
-- three times as long.
-- Inputs: prepare/ordered_days
with running as materialized (
    select
        *,
        lag(account_key) over () as previous_key,
        if(lead(account_key) over () = account_key, lead(known_on) over (), $as_of::date + 1) as next_on,
        lead(payments) over () > 0 and next_on <= $as_of as is_before_payment,
        (sum(charges) over so_far)::decimal(18, 2) as all_charges,
        (sum(refunds) over so_far)::decimal(18, 2) as all_refunds,
        (sum(payments) over so_far)::decimal(18, 2) as all_payments
    from ordered_days
    window so_far as (rows unbounded preceding) -- noqa: PRS
),

starts as (
    select
        account_key,
        all_charges - charges as others_charges,
        all_refunds - refunds as others_refunds,
        all_payments - payments as others_payments
    from running
    where previous_key is null or previous_key != account_key
)

select
    account_key,
    known_on,
    next_on,
    is_before_payment,
    charges > 0 as has_charges,
    payments,
    all_charges - others_charges as charged_so_far,
    all_refunds - others_refunds as refunded_so_far,
    all_payments - others_payments as paid_so_far,
    charged_so_far - refunded_so_far - paid_so_far as net_so_far
from running
inner join starts using (account_key)
