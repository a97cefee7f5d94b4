-- One row for each row of match/month_corrections that a shard's credit lines have, under the line's key.
-- Key: none. Kept: as a view. Inputs: lines/line_cards, match/month_corrections, month_corrections_on_lines
select * from by_line('month_corrections', 'month_corrections_on_lines', $first_key, $last_key)
