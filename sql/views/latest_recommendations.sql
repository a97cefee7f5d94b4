select * from recommendations
where as_of = (select max(as_of) from portfolio_summary)
