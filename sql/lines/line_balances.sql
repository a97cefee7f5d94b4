-- One row for each row of lists/month_balances that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: lines/line_cards, lists/month_balances, month_balances_on_lines
select * from by_line('month_balances', 'month_balances_on_lines', $first_key, $last_key)
