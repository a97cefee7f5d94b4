-- One row for each change of the months before the last, without those that only repeat the month before.
-- It outlasts the date, so that a day need not go through every month's changes again.
-- Key: row_id. Kept: by month. Inputs: lists/unrepeated_rows
select * from unrepeated_rows
order by account_key
