-- One row for each row of match/released_holds that a shard's credit lines have, under the line's key.
-- Key: none. Kept: as a view. Inputs: lines/line_cards, match/released_holds, released_holds_on_lines
select * from by_line('released_holds', 'released_holds_on_lines', $first_key, $last_key)
