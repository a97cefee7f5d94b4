-- One row for each merged purchase, in local time.
-- Reads: prepare/accounts, prepare/purchases
select
    accounts.account_id,
    case $zone
        when 'UTC' then purchases.purchased_at
        else timezone($zone, timezone('UTC', purchases.purchased_at))
    end as purchased_at,
    purchases.amount
from purchases
inner join accounts using (account_key)
order by accounts.account_id, purchases.purchased_at
