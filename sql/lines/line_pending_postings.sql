-- One row for each row of staging/pending_postings that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: lines/line_cards, staging/pending_postings
select * from standing_alone('pending_postings', $first_key, $last_key)
union all by name
select * from under_line_keys('pending_postings')
where account_key between $first_key and $last_key
