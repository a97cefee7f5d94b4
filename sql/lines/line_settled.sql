-- One row for each row of match/settled that a shard's credit lines have, under the line's key.
-- Key: posting_row, auth_row. Kept: as a view. Inputs: lines/line_cards, match/settled, settled_on_lines
select * from by_line('settled', 'settled_on_lines', $first_key, $last_key)
