-- One row for each account and month with two reported balances: whether the postings between explain the change.
-- Key: account_key, month. Kept: by date. Inputs: prepare/reports/carried_reports
with periods as (
    select
        account_key,
        lag(balance_on) over by_date + 1 as first_on,
        balance_on as last_on,
        carried - lag(carried) over by_date as difference,
        ranges,
        lag(ranges) over by_date as earlier_ranges
    from carried_reports
    where is_comparable
    window by_date as (partition by account_id order by balance_on)
)

select
    account_key,
    date_trunc('month', first_on + ((last_on - first_on) // 2)::int)::date as month,
    min(first_on) as month_first_on,
    max(last_on) as month_last_on,
    sum(difference)::decimal(18, 2) as difference,
    -- One card of a line may carry the balance of another, and then their differences cancel.
    not bool_and(ranges_meet(ranges, earlier_ranges, rounding_amount()))
    and abs(sum(periods.difference)) > rounding_amount() as is_different
from periods
where first_on is not null
group by account_key, month
