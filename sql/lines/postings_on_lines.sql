-- One row for each recent row of staging/postings that is on a shared credit line, under the line's key.
-- Key: row_id. Kept: by date. Inputs: lines/line_cards, staging/postings
select * from under_line_keys('postings')
where known_on >= $postings_since
order by account_key
