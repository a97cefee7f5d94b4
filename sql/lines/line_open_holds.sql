-- One row for each row of match/open_holds that a shard's credit lines have, under the line's key.
-- Key: row_id, month_start. Kept: as a view. Inputs: lines/line_cards, match/open_holds, open_holds_on_lines
select * from by_line('open_holds', 'open_holds_on_lines', $first_key, $last_key)
