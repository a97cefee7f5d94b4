-- One row for each row of staging/postings that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: plan/line_cards, staging/postings
select * from postings
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all
select postings.* replace (line_key as account_key) from postings
inner join line_cards using (account_key)
where line_key between $first_key and $last_key
