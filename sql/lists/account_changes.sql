-- One row for each of the past changes and the last month's, without those that only repeat the month before.
-- From here on, these stand in for the stored account rows.
-- Key: row_id. Kept: by date. Inputs: lists/unrepeated_rows
select * from unrepeated_rows
order by account_key
