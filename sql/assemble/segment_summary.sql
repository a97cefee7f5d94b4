-- One row for each segment: the limit that its accounts hold, and how much of it is unused.
-- A closed account holds no limit, whatever its last record says.
-- Key: segment. Kept: in memory. Inputs: assemble/decisions
with limits as (
    select
        segment,
        segment != 'closed' and current_limit is not null as has_limit,
        current_limit,
        greatest(current_limit - greatest(owed, 0), 0) as unused,
        coalesce(recommended_limit, current_limit) as recommended
    from decisions
)

select
    $as_of as as_of,
    segment,
    count(*) as accounts,
    sum(current_limit) filter (where has_limit) as total_limit,
    sum(unused) filter (where has_limit) as unused_limit,
    sum(recommended) filter (where has_limit) as total_recommended
from limits
group by segment
order by segment
