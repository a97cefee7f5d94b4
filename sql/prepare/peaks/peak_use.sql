-- One row for each account whose limit was taken up by more than its posted balance: the most that was, with holds
-- and unbilled amounts. That total falls only at a payment or when one of those ends, so only such days are tried.
-- Key: account_key. Kept: in memory. Inputs: lines/line_settled, prepare/ledger/credit_days_and_month_ends,
--     prepare/ledger/openings, prepare/ledger/running_totals, prepare/peaks/holds_and_plans
with spans as (
    select account_key, first_on, ended_on, amount, false as is_to_post from holds_and_plans
    union all
    select account_key, purchased_at::date, posted_on, amount, true from line_settled
    where auth_row is not null and $has_payments
),

last_days as (
    select distinct account_key, ended_on - 1 as on_day, last_day(on_day) as month_end from holds_and_plans
),

-- The last posting by each of those days is in its own month, or ends an earlier one.
postings_by_then as (
    select account_key, on_day, known_on, net_so_far
    from last_days
    inner join running_totals using (account_key, month_end)
    where known_on <= on_day
    union all
    select last_days.account_key, on_day, known_on, net_so_far
    from last_days
    asof left join credit_days_and_month_ends as days on last_days.account_key = days.account_key and on_day >= known_on
),

days_tried as (
    select account_key, known_on - 1 as on_day, net_before as net_so_far
    from credit_days_and_month_ends
    where
        payments > 0 and known_on > $peak_start
        and ($authorisations_from is not null or account_key in (select account_key from holds_and_plans where is_plan))
    union
    select account_key, on_day, coalesce(arg_max(net_so_far, known_on), 0) from postings_by_then
    group by account_key, on_day
),

totals as (
    select account_key, net_so_far, sum(amount) as held, sum(amount) filter (where not is_to_post) as never_posted
    from days_tried
    inner join spans using (account_key)
    where on_day >= first_on and on_day < ended_on
    group by account_key, on_day, net_so_far
)

select
    account_key,
    max(opening_balance + net_so_far + held) as highest_use,
    coalesce(max(never_posted), 0) as highest_held
from totals
left join openings using (account_key)
group by account_key
