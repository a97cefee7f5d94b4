-- One row for each recent row of staging/authorisations that is on a shared credit line, under the line's key.
-- Key: row_id. Kept: by date. Inputs: lines/line_cards, staging/authorisations
select * from under_line_keys('authorisations')
where known_on >= $authorisations_since
order by account_key
