-- One row for each row of match/posting_days that a shard's credit lines have, under the line's key.
-- Key: own_key, known_on. Kept: as a view. Inputs: match/posting_days, plan/line_cards, posting_days_on_lines
select *, account_key as own_key, false as is_on_line from posting_days
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all by name
select *, true as is_on_line from posting_days_on_lines
where account_key between $first_key and $last_key
