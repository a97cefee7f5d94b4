-- One row for each stored row of a load, in the same order, under another load's number.
-- Key: row_id. Kept: in memory. Inputs: numbered_rows
select * replace (row_id_of($load_id, line_of(row_id)) as row_id) from numbered_rows
