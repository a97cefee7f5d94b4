-- One row for each segment: the limit that its accounts hold, and how much of it is unused.
-- Inputs: assemble/recommendations
select
    $as_of as as_of,
    segment,
    count(*) as accounts,
    sum(current_limit) as total_limit,
    sum(greatest(current_limit - greatest(balance + holds + unbilled_amount, 0), 0))
    filter (where current_limit is not null) as unused_limit,
    sum(coalesce(recommended_limit, current_limit)) filter (where current_limit is not null) as total_recommended
from recommendations
group by segment
order by segment
