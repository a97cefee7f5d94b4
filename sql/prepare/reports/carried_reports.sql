-- One row for an account's first reported balance and the last of each month: the balance that it implies on the date,
-- once the later postings are added. If no posting is missing or wrong, all of an account's rows imply the same.
-- A report may leave out some of its own day's postings, or include some of the next day's. So it has ranges that it
-- could mean: a day's only posting is in or out, and of several, any part may be.
-- Key: account_id, balance_on. Kept: in memory. Inputs: lines/line_account_months, lines/line_posting_days,
--     prepare/reports/reports
with chosen as (
    select *, key_of(account_id) as own_key from reports
    qualify
        balance_on = min(balance_on) over (partition by account_id)
        or balance_on = max(balance_on) over (partition by account_id, date_trunc('month', balance_on))
),

-- The days of a report's own month, and the day after it. Later months are taken whole.
wanted as (
    select own_key, balance_on, unnest(list_distinct([last_day(balance_on), last_day(balance_on + 1)])) as month_end
    from chosen
),

days as (
    select
        own_key,
        balance_on,
        known_on,
        charges - refunds - payments as net,
        if(is_one_posting, net, -(refunds + payments + bounced)) as least_part,
        if(is_one_posting, net, charges + bounced) as greatest_part
    from line_posting_days
    inner join wanted using (own_key, month_end)
    where known_on between balance_on and greatest(last_day(balance_on), balance_on + 1)
),

nearby as (
    select
        own_key,
        balance_on,
        sum(net) filter (where known_on > balance_on and known_on <= last_day(balance_on)) as rest_of_month,
        sum(least_part) filter (where known_on = balance_on) as least_left_out,
        sum(greatest_part) filter (where known_on = balance_on) as most_left_out,
        sum(least_part) filter (where known_on = balance_on + 1) as least_included,
        sum(greatest_part) filter (where known_on = balance_on + 1) as most_included
    from days
    group by own_key, balance_on
),

months as (
    select
        own_key,
        month_start,
        sum(posted) over (partition by own_key order by month_start desc) as posted_since
    from line_account_months
    where feed = 'postings' and month_start > (select min(balance_on) from reports)
)

select
    account_key,
    account_id,
    balance_on,
    reported,
    balance_on <= $postings_to::date + 1 as is_comparable,
    (reported + coalesce(rest_of_month, 0) + coalesce(posted_since, 0))::decimal(18, 2) as carried,
    [
        [carried, carried],
        [carried + coalesce(least_left_out, 0), carried + coalesce(most_left_out, 0)],
        [carried - coalesce(most_included, 0), carried - coalesce(least_included, 0)]
    ] as ranges
from chosen
left join nearby using (own_key, balance_on)
asof left join months on chosen.own_key = months.own_key and balance_on < month_start
