-- One row for each day of the look-back, for a shard of one account. The two balances are those of peak_balances.
-- Key: on_day. Kept: in memory. Inputs: prepare/demand/over_limit, prepare/ledger/openings,
--     prepare/ledger/running_totals, prepare/paying/paying_habits, prepare/peaks/charges_made,
--     prepare/terms/limit_history
with days as (
    select day_start::date as on_day
    from generate_series($first_day::timestamp, $as_of::timestamp, interval 1 day) as series (day_start)
    where day_start >= $data_from::date
),

posted as (
    select known_on, opening_balance + net_so_far as balance
    from running_totals
    inner join openings using (account_key)
),

estimated as (
    select on_day, coalesce(sum(amount), 0) as recent_charges
    from days
    cross join paying_habits
    left join charges_made on charged_on between on_day - cover_days::int + 1 and on_day
    where on_day < $postings_from::date or not exists (select 1 from openings where is_revealed)
    group by on_day
),

declined as (
    select authorised_at::date as on_day, max(amount) as declined_amount
    from over_limit
    group by all
)

select
    on_day,
    posted.balance::double as posted_balance,
    recent_charges::double as recent_charges,
    declined_amount::double as declined_amount,
    (select arg_min(previous_limit, changed_on) from limit_history where changed_on > on_day)::double as earlier_limit
from days
asof left join posted on on_day >= known_on
left join estimated using (on_day)
left join declined using (on_day)
order by on_day
