-- One row for each row of match/attempts that a shard's credit lines have, under the line's key.
-- Key: none. Kept: as a view. Inputs: attempts_on_lines, match/attempts, plan/line_cards
select * from attempts
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all by name
select * exclude (own_key) from attempts_on_lines
where account_key between $first_key and $last_key
