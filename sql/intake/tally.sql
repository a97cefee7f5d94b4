with days as (
    select distinct known_on from typed_rows where known_on is not null
)

select
    count(*) as rows_read,
    count(problem) as rows_rejected,
    count(*) filter (where is_pending) > 0 as has_pending,
    (select coalesce(list(known_on order by known_on), []) from days) as days,
    arg_min('line ' || (row_id & 4294967295) || ': ' || problem, row_id) filter (where problem is not null)
        as first_problem
from typed_rows
