-- One row for each account record that is on a shared credit line, under the line's key.
-- Key: row_id. Kept: by date. Inputs: lines/line_cards, staging/account_rows
select * from under_line_keys('account_rows')
order by account_key
