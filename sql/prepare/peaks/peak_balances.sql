-- One row for each account used in the last fifteen months: its highest posted balance at the end of a day.
-- Where payments do not reveal the balance, the charges of its busiest cover_days stand in, which errs high.
-- Key: account_key. Kept: in memory. Inputs: prepare/ledger/credit_days_and_month_ends, prepare/ledger/openings,
--     prepare/paying/paying_habits, prepare/peaks/charges_made
with unexplained as (
    select
        account_key, charged_on - $peak_start::date as day_number, cover_days - 1 as earlier_days, sum(amount) as amount
    from charges_made
    inner join paying_habits using (account_key)
    left join openings using (account_key)
    where charged_on >= $peak_start and (not coalesce(is_revealed, false) or charged_on < $postings_from)
    group by all
),

day_ends as (
    select account_key, opening_balance + net_before as balance, true as is_posted
    from credit_days_and_month_ends
    inner join openings using (account_key)
    where known_on > $peak_start
    union all
    select account_key, opening_balance + net_so_far, true
    from credit_days_and_month_ends
    inner join openings using (account_key)
    where is_last
    union all
    select account_key, sum(amount) over unpaid_days, false
    from unexplained
    window unpaid_days as (
        partition by account_key order by day_number range between earlier_days preceding and current row -- noqa: PRS
    )
)

select account_key, max(balance) as highest_balance, max(balance) filter (where is_posted) as highest_posted
from day_ends
group by account_key
