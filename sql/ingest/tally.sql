-- One row for a file: its counts, its days and its first problem.
-- Key: one row. Kept: in memory. Inputs: ingest/typed_rows
with days as (
    select known_on, count(*) as row_count, bool_or(is_pending) as has_pending, bool_or(amount % 1 != 0) as has_cents
    from typed_rows
    group by known_on
),

rejected as (
    select line_of(row_id) as line, problem from typed_rows where known_on is null
)

select
    coalesce(sum(row_count), 0)::bigint as rows_read,
    (select count(*) from rejected) as rows_rejected,
    coalesce(bool_or(has_pending), false) as has_pending,
    coalesce(bool_or(has_cents), false) as has_cents,
    coalesce(list(known_on order by known_on) filter (where known_on is not null), []) as days,
    (select count(source_id) > count(distinct hash(account_key, source_id)) from typed_rows where source_id is not null)
        as repeats_ids,
    (select arg_min('line ' || line || ': ' || problem, line) from rejected) as first_problem
from days
