-- One row for each row of match/settled that a shard's credit lines have, under the line's key.
-- Key: posting_row, auth_row. Kept: as a view. Inputs: match/settled, plan/line_cards, settled_on_lines
select * from settled
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all by name
select * exclude (own_key) from settled_on_lines
where account_key between $first_key and $last_key
