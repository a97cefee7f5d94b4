-- One row for the portfolio: the latest published date that is old enough to judge its predictions, if there is one.
-- Key: one row. Kept: in memory. Inputs: results.portfolio_summary
select max(as_of) as judged_on
from results.portfolio_summary
where as_of + $statement_days + longest_lag_days <= $as_of and as_of >= $first_day and transactors > 0
