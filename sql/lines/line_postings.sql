-- One row for each recent row of staging/postings that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: lines/line_cards, lines/postings_on_lines, staging/postings
select * from by_line('postings', 'postings_on_lines', $first_key, $last_key)
where known_on >= $postings_since
