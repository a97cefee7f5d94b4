-- One row for each purchase of a chosen account, as the mathematics takes it.
-- Reads: chosen (tasks/inputs.py), prepare/purchases
select
    chosen.account,
    (epoch_us($until::timestamp) - epoch_us(purchases.purchased_at)) / 86400e6 as age,
    purchases.amount::double as amount
from purchases
inner join chosen using (account_key)
where purchases.account_key <= (select max(account_key) from chosen)
