-- One row for each row of a kept month's relation that is on a shared credit line, under the line's key.
-- They are gathered once from all of the shards, and sorted, so that each shard reads just its own lines' rows.
-- Key: none. Kept: by date. Inputs: by_account, lines/line_cards
select * from under_line_keys('by_account')
order by account_key
