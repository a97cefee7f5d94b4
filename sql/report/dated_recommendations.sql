-- One row for each account, on the date that is reported.
-- Inputs: results.recommendations
-- Built as a view.
select * from results.recommendations
where as_of = $as_of
