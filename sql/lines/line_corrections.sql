-- One row for each row of match/month_corrections that a shard's credit lines have, under the line's key.
-- Key: none. Kept: as a view. Inputs: match/month_corrections, month_corrections_on_lines, plan/line_cards
select * from by_line('month_corrections', 'month_corrections_on_lines', $first_key, $last_key)
