-- One row for each load whose file has left the extracts while others there hold its days: it was probably rewritten.
-- A few late rows for those days are no sign of that, and nor are duplicates, which count once anyway.
-- Key: load_id. Kept: in memory. Inputs: run_state.load_days, run_state.loads
with live as (
    select load_id, file, has_left, known_on, row_count
    from run_state.load_days
    inner join run_state.loads using (load_id)
    where feed = $feed and status = 'loaded'
),

present as (
    select known_on, sum(row_count) as other_rows, arg_max(file, row(row_count, file)) as other_file
    from live
    where not has_left
    group by known_on
)

select load_id, arg_max(other_file, row(other_rows, known_on)) as other_file
from live
left join present using (known_on)
where has_left
group by load_id, file
having sum(least(coalesce(other_rows, 0), row_count)) >= covered_share() * sum(row_count)
order by file
