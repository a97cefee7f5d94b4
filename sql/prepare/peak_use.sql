-- One row for each account whose limit was taken up by more than its posted balance: the most that was, with holds
-- and unbilled amounts. That total falls only at a payment or when one of those ends, so only such days are tried.
-- Inputs: match/settled, prepare/account_days, prepare/holds_and_plans, prepare/openings
with spans as (
    select account_key, first_on, ended_on, amount, false as is_to_post from holds_and_plans
    union all
    select account_key, purchased_at::date, posted_on, amount, true from settled
    where auth_row is not null and $has_payments
),

last_days as (
    select distinct account_key, ended_on - 1 as on_day from holds_and_plans
),

days_tried as (
    select account_key, next_on - 1 as on_day, net_so_far
    from account_days
    where is_before_payment and next_on > $peak_start and $authorisations_from is not null
    union
    select last_days.account_key, on_day, net_so_far
    from last_days
    left join account_days
        on last_days.account_key = account_days.account_key and on_day >= known_on and on_day < next_on
    union
    select account_key, next_on - 1, net_so_far
    from account_days
    semi join (select * from holds_and_plans where is_plan) as plans using (account_key)
    where is_before_payment and next_on > $peak_start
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
    max(opening_balance + coalesce(net_so_far, 0) + held) as highest_use,
    coalesce(max(never_posted), 0) as highest_held
from totals
left join openings using (account_key)
group by account_key
