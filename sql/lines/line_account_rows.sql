-- One row for each row of staging/account_rows that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: lines/account_rows_on_lines, plan/line_cards, staging/account_rows
select * from account_rows
anti join line_cards using (account_key)
where account_key between $first_key and $last_key
union all by name
select * from account_rows_on_lines
where account_key between $first_key and $last_key
