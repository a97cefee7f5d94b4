-- One row for each account, on the date that is reported.
-- Key: account_id. Kept: as a view. Inputs: results.recommendations
select * from results.recommendations
where as_of = $as_of
