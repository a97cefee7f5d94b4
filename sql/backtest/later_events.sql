-- One row for each purchase or payment that a chosen account really made after the as-of date.
-- Reads: chosen (tasks/inputs.py), later_purchases (tasks/backtest.py), staging/postings
with events as (
    select account_key, purchased_at as happened_at, amount from later_purchases
    union all
    select account_key, known_on::timestamp, amount from postings
    where $with_payments and amount < 0
)

select
    chosen.account,
    (epoch_us(events.happened_at) - epoch_us($until::timestamp)) / 86400e6 as day,
    events.amount::double as amount
from events
inner join chosen using (account_key)
where day >= 0 and day < chosen.days
order by chosen.account, day, amount
