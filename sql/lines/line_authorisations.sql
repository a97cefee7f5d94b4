-- One row for each recent row of staging/authorisations that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: lines/authorisations_on_lines, lines/line_cards, staging/authorisations
select * from by_line('authorisations', 'authorisations_on_lines', $first_key, $last_key)
where known_on >= $authorisations_since
