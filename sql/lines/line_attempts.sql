-- One row for each row of match/attempts that a shard's credit lines have, under the line's key.
-- Key: none. Kept: as a view. Inputs: attempts_on_lines, lines/line_cards, match/attempts
select * from by_line('attempts', 'attempts_on_lines', $first_key, $last_key)
