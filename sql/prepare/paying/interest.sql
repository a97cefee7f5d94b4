-- One row for each account charged interest in the last year: what was not given back, as negative interest or
-- as a credit of the same amount.
-- Key: account_key. Kept: in memory. Inputs: prepare/ledger/corrections
with charged as (
    select account_key, amount, min(known_on) as first_on, max(known_on) as last_on, count(*) as times
    from corrections
    where kind = 'interest'
    group by all
),

refunded as (
    select charged.account_key, charged.amount * least(count(*), any_value(charged.times)) as amount
    from charged
    inner join corrections as credit on charged.account_key = credit.account_key and charged.amount = -credit.amount
    where
        credit.kind != 'interest'
        and credit.known_on between charged.first_on and charged.last_on + interest_refund_days()
    group by charged.account_key, charged.amount
),

movements as (
    select account_key, amount * times as amount from charged
    union all
    select account_key, -amount from refunded
)

select account_key, sum(amount) as interest
from movements
group by account_key
