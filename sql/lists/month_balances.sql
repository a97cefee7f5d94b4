-- One row for each dated balance in the month's accounts files.
-- A landmark is on an account's first or last day of the month, or on one that may have its highest balance.
-- A repeated one shares its day with another balance of its account.
-- Key: row_id. Kept: by month. Inputs: lists/listed_rows
with days as (
    select account_key, listed_on, min(balance) as lowest, max(balance) as highest, count(*) as row_count
    from listed_rows
    where balance is not null and listed_on >= $whole_from
    group by account_key, listed_on
),

judged_days as (
    select
        *,
        listed_on not in (min(listed_on) over account, max(listed_on) over account)
        and listed_on != arg_max(listed_on, row(lowest, listed_on)) over account
        and highest <= max(lowest) over account as is_ordinary
    from days
    window account as (partition by account_key)
)

select
    row_id,
    account_key,
    account_id,
    listed_on as balance_on,
    happened_at,
    balance,
    not coalesce(is_ordinary, false) as is_landmark,
    coalesce(row_count > 1, false) as is_repeated
from listed_rows
left join judged_days using (account_key, listed_on)
where is_own and balance is not null and listed_on > from_the_start()
order by is_landmark, account_key, balance_on -- most accounts need only the landmarks
