-- One row for each listed balance that can matter, in the months that the peak covers: the landmarks, and every day of
-- the first month. A shared line's cards add up, so it needs whole days, and the day of its own highest total.
-- Key: row_id. Kept: as a view. Inputs: lines/line_balances
with covered as not materialized (
    select *, is_landmark or balance_on <= last_day(first_on) as is_needed
    from line_balances
    cross join (select greatest($peak_start::date, $postings_from::date - report_lead_days()) as first_on) as span
    where balance_on between first_on and $as_of
),

totals as (
    select
        account_key,
        balance_on,
        sum(balance) as total,
        bool_or(is_needed) as is_needed,
        count(*) > count(distinct own_key) as has_repeats
    from covered
    where is_on_line
    group by account_key, balance_on
),

line_days as (
    select account_key, balance_on from totals
    where is_needed or has_repeats
    union all
    select account_key, arg_max(balance_on, total) from totals
    where not has_repeats
    group by account_key
)

select * from covered
where not is_on_line and is_needed
union all
select * from covered
semi join line_days using (account_key, balance_on)
where is_on_line
