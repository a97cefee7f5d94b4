-- One row for each account that was used in the last 30 days: what was approved, and what was declined over the limit.
-- Key: account_key. Kept: in memory. Inputs: lines/line_settled, prepare/demand/declines, prepare/demand/unposted,
--     prepare/terms/cuts_seen
with attempted as (
    select account_key, purchased_at as tried_at, amount as spend, false as is_declined from line_settled
    union all
    select account_key, authorised_at, amount, false from unposted
    where state != 'expired'
    union all
    select account_key, declined_on::timestamp, 0, true from declines
)

select
    account_key,
    sum(spend)::decimal(18, 2) as spend_30_days,
    count(*) filter (where is_declined) as declines_30_days,
    count(*) filter (where is_declined and tried_at >= last_cut_on) as declines_after_cut
from attempted
left join cuts_seen using (account_key)
where tried_at >= $until::timestamp - interval 30 day
group by account_key
