-- One row for each listed balance that can matter, in the months that the peak covers: the landmarks, and every day of
-- the first month. A shared line's cards add up, so it needs whole days, and the day of its own highest total.
-- Key: row_id. Kept: as a view. Inputs: lines/line_balances
with covered as not materialized (
    select * from line_balances
    where balance_on between first_report_day($peak_start, $postings_from) and $as_of
),

-- A card that is listed twice would count twice in its day's total, so that day is needed too.
totals as (
    select
        account_key,
        balance_on,
        sum(balance) as total,
        bool_or(is_landmark or is_repeated or balance_on <= last_day(first_report_day($peak_start, $postings_from)))
            as is_needed
    from covered
    where is_on_line
    group by account_key, balance_on
),

line_days as (
    select account_key, balance_on from totals
    where is_needed
    union all
    select account_key, arg_max(balance_on, total) from totals
    where not is_needed
    group by account_key
)

-- The first two are asked for apart, so that each can skip most of the files' rows.
select * from covered
where not is_on_line and is_landmark
union all
select * from covered
where not is_on_line and not is_landmark and balance_on <= last_day(first_report_day($peak_start, $postings_from))
union all
select * from covered
semi join line_days using (account_key, balance_on)
where is_on_line
