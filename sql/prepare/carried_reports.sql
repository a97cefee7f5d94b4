-- One row for an account's first reported balance and the last of each month: the balance that it implies on the date,
-- once the later postings are added. If no posting is missing or wrong, all of an account's rows imply the same.
-- A report may leave out some of its own day's postings, or include some of the next day's. So it has ranges that it
-- could mean: a day's only posting is in or out, and of several, any part may be.
-- Inputs: prepare/reports, staging/postings
with chosen as (
    select * from reports
    qualify
        balance_on = min(balance_on) over (partition by account_id)
        or balance_on = max(balance_on) over (partition by account_id, date_trunc('month', balance_on))
),

days as (
    select
        account_id,
        known_on,
        sum(amount) as net,
        if(count(*) = 1, net, sum(least(amount, 0))) as least_part,
        if(count(*) = 1, net, sum(greatest(amount, 0))) as greatest_part
    from postings
    semi join reports using (account_key)
    where known_on >= (select min(balance_on) from reports)
    group by account_id, known_on
)

select
    account_key,
    chosen.account_id,
    balance_on,
    balance_on <= $postings_to::date + 1 as is_comparable,
    (reported + coalesce(sum(net) filter (where known_on > balance_on), 0))::decimal(18, 2) as carried,
    [
        [carried, carried],
        [
            carried + coalesce(sum(least_part) filter (where known_on = balance_on), 0),
            carried + coalesce(sum(greatest_part) filter (where known_on = balance_on), 0)
        ],
        [
            carried - coalesce(sum(greatest_part) filter (where known_on = balance_on + 1), 0),
            carried - coalesce(sum(least_part) filter (where known_on = balance_on + 1), 0)
        ]
    ] as ranges
from chosen
left join days on chosen.account_id = days.account_id and chosen.balance_on <= days.known_on
group by account_key, chosen.account_id, balance_on, reported
