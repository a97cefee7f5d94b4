-- One row for each row of staging/authorisations that a shard's credit lines have, under the line's key.
-- Key: row_id. Kept: as a view. Inputs: lines/line_cards, staging/authorisations
select * from standing_alone('authorisations', $first_key, $last_key)
union all by name
select * from under_line_keys('authorisations')
where account_key between $first_key and $last_key
