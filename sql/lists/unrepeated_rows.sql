-- One row for each account row that tells a later date something. Of a run of days that say the same, only the first
-- and the last do. Of a day's identical rows, likewise. A balance that the next day does not replace stays too.
-- Only days from $whole_from to $whole_to can go, since the rows of other days may not all be here.
-- Key: row_id. Kept: as a view. Inputs: lists/listed_rows
with days as (
    select
        account_key,
        family,
        listed_on,
        if(min(mark) = max(mark), min(mark), null) as day_mark,
        count(balance) > 0 as has_balance,
        bool_or(known_on = from_the_start()) as must_stay
    from listed_rows
    where listed_on between $whole_from and $whole_to
    group by account_key, family, listed_on
),

repeats as (
    select account_key, family, listed_on
    from days
    window by_day as (partition by account_key, family order by listed_on)
    qualify
        day_mark = lag(day_mark) over by_day and day_mark = lead(day_mark) over by_day and not must_stay
        and (not has_balance or lead(has_balance) over by_day)
),

telling as (
    select unnest([arg_min(row_id, row(name_order, row_id)), arg_max(row_id, row(name_order, row_id))]) as row_id
    from listed_rows
    anti join repeats using (account_key, family, listed_on)
    where is_own
    group by account_key, known_on, happened_on, happened_at, mark, balance
    union all
    -- One row of the latest lists shows that the account has not left.
    select arg_max(row_id, row(known_on, name_order, row_id)) from listed_rows
    where is_own and is_latest
    group by account_key
)

select * exclude (listed_on, mark, family, name_order, is_own, is_latest)
from listed_rows
semi join telling using (row_id)
