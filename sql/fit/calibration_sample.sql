-- One row for each account that the forecast's settings are learnt from.
-- Accounts that have since gone quiet belong here too: they were forecast while they were active.
-- Key: account_key. Kept: in memory. Inputs: prepare/accounts/accounts
select * from accounts
where segment in ('transactor', 'thin_history', 'dormant') and purchases >= fewest_purchases_to_learn_from()
order by account_key
limit $size
