-- One row for each merged purchase.
-- Inputs: prepare/accounts/accounts, prepare/demand/purchases
-- Built as a view.
select accounts.account_id, purchases.purchased_at, purchases.amount
from purchases
inner join accounts using (account_key)
order by accounts.account_id, purchases.purchased_at
