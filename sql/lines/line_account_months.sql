-- One row for each row of match/account_months that a shard's credit lines have, under the line's key.
-- Key: own_key, feed, month_start. Kept: as a view. Inputs: account_months_on_lines, match/account_months,
--     plan/line_cards
select *, account_key as own_key from account_months
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all by name
select * from account_months_on_lines
where account_key between $first_key and $last_key
