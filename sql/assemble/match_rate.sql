-- Null when there are no authorisations to match with.
select sum(if(outcome = 'force_post', 0, row_count)) / sum(row_count) as match_rate
from outcomes
where feed = 'postings' and outcome != 'outside_extract'
