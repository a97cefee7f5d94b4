-- One row for each row of staging/account_rows that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: in memory. Inputs: lines/account_rows_on_lines, lines/line_cards, staging/account_rows
select * from by_line('account_rows', 'account_rows_on_lines', $first_key, $last_key)
