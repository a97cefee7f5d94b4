-- One row for each cut and month in which it declined purchases that its old limit would have allowed.
-- Under several cuts, a purchase counts against the latest one without which it would have fitted.
-- Months before $judged_from are no longer prepared, and keep their published figures.
-- Key: batch_id, account_id, month. Kept: in memory. Inputs: follow/allowed_purchases, follow/standing_changes,
--     results.declined_spend
with blamed as (
    select batch_id, account_id, declined_at, amount
    from allowed_purchases
    inner join standing_changes using (account_key)
    where
        own_release > 0 and declined_at >= greatest(first_on, $judged_from::date) and declined_at < ended_on
        and limit_needed <= current_limit
    qualify row_number() over (partition by purchase order by current_limit asc, batch_id desc, account_id asc) = 1
)

select
    batch_id,
    account_id,
    date_trunc('month', declined_at)::date as month,
    count(*) as declines,
    sum(amount) as spend_declined
from blamed
group by all
union all by name
select * from results.declined_spend
where month < $judged_from
order by all
