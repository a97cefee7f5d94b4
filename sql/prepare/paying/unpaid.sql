-- One row for each day on which an account paid, and one for the last day of postings: the date of its oldest unpaid
-- charge before and after the payment, or null if nothing was owed. Credits go to the oldest charges first.
-- Key: none. Kept: in memory. Inputs: prepare/ledger/credit_days_and_month_ends, prepare/ledger/month_to_date_totals,
--     prepare/ledger/openings, prepare/ledger/totals_before_month
with moments as (
    select account_key, known_on, payments, paid_so_far + refunded_so_far as credited
    from credit_days_and_month_ends
    where payments > 0
    union all
    select account_key, $postings_to::date, 0, paid_so_far + refunded_so_far
    from credit_days_and_month_ends
    where is_last
),

-- How much of the visible charges had been settled.
settling as (
    select
        account_key,
        known_on,
        if(opening_balance > 0, first_on - 1, null) as opening_on,
        payments > 0 as is_payment,
        (credited - payments - opening_balance + rounding_amount())::decimal(18, 2) as settled_before,
        (credited - opening_balance + rounding_amount())::decimal(18, 2) as settled_after
    from moments
    inner join openings using (account_key)
),

searches as (
    select *, unnest([false, true]) as is_after, unnest([settled_before, settled_after]) as settled from settling
),

-- The month of the first charge that this does not cover, and then its day.
months_found as (
    select searches.*, month_end, greatest(settled, 0) - charged_before as settled_in_month
    from searches
    left join totals_before_month
        on
            searches.account_key = totals_before_month.account_key
            and greatest(settled, 0) >= charged_before and greatest(settled, 0) < charged_after
),

days_found as (
    select
        months_found.*,
        -- The balance from before the extracts is the oldest charge of all.
        coalesce(if(settled < 0, opening_on, null), month_to_date_totals.known_on) as oldest_on
    from months_found
    left join month_to_date_totals
        on
            months_found.account_key = month_to_date_totals.account_key
            and months_found.month_end = month_to_date_totals.month_end
            and settled_in_month >= charged_in_month - charges and settled_in_month < charged_in_month
)

select
    account_key,
    known_on,
    is_payment,
    max(oldest_on) filter (where not is_after and oldest_on <= known_on) as oldest_before,
    max(oldest_on) filter (where is_after and oldest_on <= known_on) as oldest_after,
    -- Until some charge has been seen paid, the start of the extracts hides how old the first ones are.
    any_value(settled_before) <= rounding_amount() as is_cut_off
from days_found
group by account_key, known_on, is_payment
