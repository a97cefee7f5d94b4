-- One row for each feed and outcome of the look-back's purchases.
-- Key: feed, outcome. Kept: in memory. Inputs: prepare/demand/outcomes
select
    $as_of as as_of,
    feed,
    outcome,
    sum(row_count)::bigint as row_count,
    sum(row_count) / sum(sum(row_count)) over (partition by feed) as share
from outcomes
group by feed, outcome
order by feed, outcome
