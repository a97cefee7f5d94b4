-- One row for each of a shard's rows of a kept month's relation that is on a shared credit line, under the line's key.
-- The shard that has the line's key reads it from here, so that it need not read all the rows of the other shards.
-- Key: none. Kept: by date. Inputs: by_account, plan/line_cards
select line_key as account_key, by_account.* exclude (account_key), by_account.account_key as own_key
from by_account
inner join line_cards using (account_key)
order by line_key
