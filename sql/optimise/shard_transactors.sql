-- One row for each of a shard's transactors, with what the rest of the portfolio says of its customer and of spend.
-- Key: account_key. Kept: in memory. Inputs: prepare/accounts/accounts, prepare/accounts/troubled_accounts,
--     prepare/accounts/typical_spend
select *, account_key in (select account_key from troubled_accounts) as has_troubled_customer
from accounts
cross join typical_spend
where segment = 'transactor'
order by account_key
