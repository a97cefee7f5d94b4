-- One row for the portfolio: the share of purchase postings matched, or null with no authorisations.
-- Key: one row. Kept: as a view. Inputs: prepare/demand/outcomes
select sum(if(outcome = 'force_post', 0, row_count)) / sum(row_count) as match_rate
from outcomes
where feed = 'postings' and outcome != 'outside_extract'
