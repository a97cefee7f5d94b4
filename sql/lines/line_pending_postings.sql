-- One row for each recent row of staging/pending_postings that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: lines/line_cards, lines/pending_postings_on_lines, staging/pending_postings
select * from by_line('pending_postings', 'pending_postings_on_lines', $first_key, $last_key)
where known_on >= $postings_since
