-- One row for each purchase of a chosen account, as the mathematics takes it.
-- Key: none. Kept: in memory. Inputs: numbered_accounts, prepare/demand/purchases
select
    numbered_accounts.account,
    (epoch_us($aged_at::timestamp) - epoch_us(purchases.purchased_at)) / 86400e6 as age,
    purchases.amount::double as amount
from purchases
inner join numbered_accounts using (account_key)
where purchases.account_key <= (select max(account_key) from numbered_accounts)
