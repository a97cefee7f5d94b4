-- One row for each account, on the latest date.
-- Key: account_id. Kept: as a view. Inputs: results.portfolio_summary, results.recommendations
select * from recommendations
where as_of = (select max(as_of) from portfolio_summary)
