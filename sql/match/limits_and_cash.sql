-- One row for each of the month's authorisations that matters however old it is: one that shows an account's first or
-- last limit of the month or a change of it, and an approved charge that is no purchase.
-- Key: row_id. Kept: by month. Inputs: staging/authorisations
with month_rows as not materialized (
    select
        row_id, account_key, known_on, authorised_utc, amount, credit_limit,
        outcome = 'approved' and amount > 0 and not is_purchase and kind in ('purchase', 'cash', 'fee') as is_cash
    from authorisations
    where known_on >= $month_start and account_key between $first_key and $last_key
)

select * from month_rows
where credit_limit is not null
window in_order as (partition by account_key order by known_on, authorised_utc, credit_limit)
qualify is_cash or credit_limit is distinct from lag(credit_limit) over in_order or lead(row_id) over in_order is null
union all
select * from month_rows
where credit_limit is null and is_cash
