-- One row for each row of match/limits_and_cash that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: limits_and_cash_on_lines, lines/line_cards, match/limits_and_cash
select * from by_line('limits_and_cash', 'limits_and_cash_on_lines', $first_key, $last_key)
