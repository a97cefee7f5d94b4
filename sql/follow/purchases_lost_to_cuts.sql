-- One row for each purchase that was declined while a cut of ours stood, with the highest limit before those cuts.
-- Key: purchase. Kept: in memory. Inputs: follow/standing_changes, prepare/demand/lost_purchases
with numbered as (
    select *, row_number() over (order by account_key, declined_at, amount) as purchase from lost_purchases
)

select numbered.*, max(current_limit) as earlier_limit
from numbered
inner join standing_changes using (account_key)
where own_release > 0 and declined_at >= first_on and declined_at < ended_on
group by all
order by purchase
