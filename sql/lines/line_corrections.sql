-- One row for each row of match/month_corrections that a shard's credit lines have, under the line's key.
-- Key: none. Kept: as a view. Inputs: match/month_corrections, month_corrections_on_lines, plan/line_cards
select * from month_corrections
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all by name
select * exclude (own_key) from month_corrections_on_lines
where account_key between $first_key and $last_key
