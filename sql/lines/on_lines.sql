-- One row for each of a shard's rows of a kept month's relation that is on a shared credit line, under the line's key.
-- The shard that has the line's key reads it from here, so that it need not read all the rows of the other shards.
-- Key: none. Kept: by date. Inputs: by_account, lines/line_cards
select * from under_line_keys('by_account')
order by account_key
