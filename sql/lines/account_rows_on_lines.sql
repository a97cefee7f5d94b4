-- One row for each of a shard's account records that is on a shared credit line, under the line's key.
-- Key: row_id. Kept: by date. Inputs: plan/line_cards, staging/account_rows
select line_key as account_key, account_rows.* exclude (account_key)
from account_rows
inner join line_cards using (account_key)
order by line_key
