-- One row for each merged purchase.
-- Key: none. Kept: as a view. Inputs: prepare/accounts/accounts, prepare/demand/purchases
select accounts.account_id, purchases.purchased_at, purchases.amount
from purchases
inner join accounts using (account_key)
order by accounts.account_id, purchases.purchased_at, purchases.amount
