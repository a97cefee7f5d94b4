-- One row for each day on which an account paid, and one for the last day of postings: the date of its oldest unpaid
-- charge before and after the payment, or null if nothing was owed. Credits go to the oldest charges first.
-- Inputs: prepare/account_days, prepare/openings
with moments as (
    select account_key, known_on, payments, paid_so_far + refunded_so_far as credited
    from account_days
    where payments > 0
    union all
    select account_key, $postings_to::date, 0, paid_so_far + refunded_so_far
    from account_days
    where next_on > $as_of
),

-- How much of the visible charges had been settled.
settling as (
    select
        account_key,
        known_on,
        first_on,
        payments > 0 as is_payment,
        (credited - payments - opening_balance + rounding_amount())::decimal(18, 2) as settled_before,
        (credited - opening_balance + rounding_amount())::decimal(18, 2) as settled_after
    from moments
    inner join openings using (account_key)
),

-- The balance from before the extracts is the oldest charge of all.
charges as (
    select account_key, known_on, charged_so_far from account_days
    where has_charges
    union all
    select account_key, first_on - 1, 0 from openings
    where opening_balance > 0
),

-- Both searches go through one join, which must sort all the charges.
searches as (
    select *, unnest([false, true]) as is_after, unnest([settled_before, settled_after]) as settled from settling
)

select
    searches.account_key,
    searches.known_on,
    searches.is_payment,
    max(oldest.known_on) filter (where not is_after and oldest.known_on <= searches.known_on) as oldest_before,
    max(oldest.known_on) filter (where is_after and oldest.known_on <= searches.known_on) as oldest_after,
    -- Until some charge has been seen paid, the start of the extracts hides how old the first ones are.
    any_value(searches.settled_before) <= rounding_amount() as is_cut_off
from searches
asof left join charges as oldest
    on searches.account_key = oldest.account_key and searches.settled < oldest.charged_so_far
group by searches.account_key, searches.known_on, searches.is_payment
