select
    count(*) as rows_read,
    count(problem) as rows_rejected,
    coalesce(
        (
            select list(day order by day)
            from (select distinct known_on as day from typed_rows where known_on is not null)
        ),
        []
    ) as days,
    arg_min('line ' || (row_id & 4294967295) || ': ' || problem, row_id) filter (where problem is not null)
        as first_problem
from typed_rows
