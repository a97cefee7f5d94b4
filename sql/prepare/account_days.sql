-- One row for each account and day with a posting, with running totals. Empty if the extracts hold no payments.
-- Reads: staging/postings
with days as (
    select
        account_key,
        known_on,
        sum(if(kind != 'payment' and amount > 0, amount, 0)) as charges,
        -sum(if(kind != 'payment' and amount < 0, amount, 0)) as refunds,
        -sum(if(kind = 'payment', amount, 0)) as payments
    from postings
    where $has_payments
    group by all
)

select
    account_key,
    known_on,
    lead(known_on, 1, $as_of::date + 1) over by_day as next_on,
    charges > 0 as has_charges,
    payments::decimal(18, 2) as payments,
    (sum(charges) over by_day)::decimal(18, 2) as charged_so_far,
    (sum(refunds) over by_day)::decimal(18, 2) as refunded_so_far,
    (sum(payments) over by_day)::decimal(18, 2) as paid_so_far,
    charged_so_far - refunded_so_far - paid_so_far as net_so_far
from days
window by_day as (partition by account_key order by known_on)
