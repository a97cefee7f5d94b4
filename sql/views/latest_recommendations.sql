-- One row for each account, on the latest date.
-- Reads: assemble/portfolio_summary, assemble/recommendations
select * from recommendations
where as_of = (select max(as_of) from portfolio_summary)
