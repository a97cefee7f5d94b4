-- One row for each row of staging/pending_postings that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: plan/line_cards, staging/pending_postings
select * from pending_postings
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all
select pending_postings.* replace (line_key as account_key) from pending_postings
inner join line_cards using (account_key)
where line_key between $first_key and $last_key
