-- One row for each account and day of the month with a posting, with the month's running totals.
-- A payment that bounces comes back as a positive one.
-- Key: account_key, known_on. Kept: by month. Inputs: staging/postings
with days as ( -- noqa: ST03
    select
        account_key,
        known_on,
        sum(if(kind != 'payment' and amount > 0, amount, 0))::decimal(18, 2) as charges,
        sum(if(kind != 'payment' and amount < 0, -amount, 0))::decimal(18, 2) as refunds,
        sum(if(kind = 'payment', -amount, 0))::decimal(18, 2) as payments,
        sum(if(kind = 'payment' and amount > 0, amount, 0))::decimal(18, 2) as bounced,
        count(*) = 1 as is_one_posting
    from postings
    where known_on >= $month_start and account_key between $first_key and $last_key
    group by account_key, known_on
)

select * from with_month_totals('days')
