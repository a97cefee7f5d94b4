-- One row for each status that a shard's account records have.
-- Key: status. Kept: in memory. Inputs: lines/line_account_rows
select distinct status from line_account_rows
where status is not null
