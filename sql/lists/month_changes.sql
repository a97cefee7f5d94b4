-- One row for each row of the month's accounts files that tells a later date something.
-- Key: row_id. Kept: by month. Inputs: lists/unrepeated_rows
select * from unrepeated_rows
order by account_key
