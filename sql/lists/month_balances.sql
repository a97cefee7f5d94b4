-- One row for each dated balance in the month's accounts files.
-- A landmark is on an account's first or last day of the month, or on one that may have its highest balance.
-- Key: row_id. Kept: by month. Inputs: lists/listed_rows
with days as (
    select account_key, listed_on, min(balance) as lowest, max(balance) as highest
    from listed_rows
    where balance is not null and listed_on >= $whole_from
    group by account_key, listed_on
),

ordinary_days as (
    select account_key, listed_on, true as is_ordinary
    from days
    window account as (partition by account_key)
    qualify
        listed_on not in (min(listed_on) over account, max(listed_on) over account)
        and listed_on != arg_max(listed_on, row(lowest, listed_on)) over account
        and highest <= max(lowest) over account
)

select
    row_id, account_key, account_id, listed_on as balance_on, happened_at, balance, is_ordinary is null as is_landmark
from listed_rows
left join ordinary_days using (account_key, listed_on)
where is_own and balance is not null and listed_on > from_the_start()
order by account_key, balance_on
