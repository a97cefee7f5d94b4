-- One row for each status that a shard's account records have.
-- Inputs: staging/account_rows
select distinct status from account_rows
where status is not null
