-- One row for each posting day whose running totals cannot be taken from the kept months: those of shared lines, and
-- all of them if nothing labels payments.
-- The months before $itemised_from are brought forward as one day, so that a date costs no more as history grows.
-- Key: account_key, known_on. Kept: in memory. Inputs: lines/line_account_months, prepare/ledger/daily_postings
with earlier as (
    select account_key, sum(posted)::decimal(18, 2) as net
    from line_account_months
    where feed = 'postings' and month_start < $itemised_from
    group by account_key
),

-- An unlabelled credit is a payment if it is larger than the account's usual day of charges.
unlabelled as (
    select *, refunds >= coalesce(avg(nullif(charges, 0)) over (partition by account_key), 0) as is_large
    from daily_postings
    where $are_credits_payments
),

days as ( -- noqa: ST03
    select account_key, known_on, charges, refunds, payments, bounced from daily_postings
    where is_on_line and not $are_credits_payments
    union all
    select account_key, known_on, charges, if(is_large, 0, refunds), if(is_large, refunds, 0), bounced from unlabelled
    union all
    select account_key, $itemised_from::date - 1, greatest(net, 0), greatest(-net, 0), 0, 0 from earlier
)

select * from with_month_totals('days')
where $has_payments
