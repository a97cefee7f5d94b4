-- One row for each row of match/posting_days that a shard's credit lines have, under the line's key.
-- Key: own_key, known_on. Kept: as a view. Inputs: lines/line_cards, match/posting_days, posting_days_on_lines
select * from by_line('posting_days', 'posting_days_on_lines', $first_key, $last_key)
