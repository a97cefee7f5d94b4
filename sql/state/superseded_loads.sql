-- One row for each load whose file has left the extracts, and was probably written again under another name.
-- Either other files hold much of its days, or a later one starts it again but lacks some of its rows.
-- A few late rows for its days are no sign of that, and nor is an export whose window has merely moved on.
-- Key: load_id. Kept: in memory. Inputs: run_state.load_days, run_state.loads
with live as (
    select
        *,
        rows_read - rows_rejected - rows_filtered - rows_duplicate as rows_in_use,
        regexp_extract(file, '^.*=.*/') as partition_folder
    from run_state.loads
    where feed = $feed and status = 'loaded'
),

live_days as (
    select load_id, file, has_left, known_on, row_count from run_state.load_days inner join live using (load_id)
),

present as (
    select known_on, sum(row_count) as other_rows, arg_max(file, row(row_count, file)) as other_file
    from live_days
    where not has_left
    group by known_on
),

covered as (
    select load_id, arg_max(other_file, row(other_rows, known_on)) as other_file
    from live_days
    left join present using (known_on)
    where has_left
    group by load_id
    having sum(least(coalesce(other_rows, 0), row_count)) >= covered_share() * sum(row_count)
),

started_again as (
    select gone.load_id, min(later.file) as other_file
    from (select * from live where has_left) as gone
    inner join (select * from live where not has_left) as later on gone.load_id < later.load_id
    where
        list_has_any(gone.days, later.days)
        and (
            (later.rows_duplicate > 0 and list_min(later.days) <= list_min(gone.days))
            or (gone.partition_folder != '' and later.partition_folder = gone.partition_folder)
        )
    group by gone.load_id, gone.rows_in_use
    having sum(later.rows_duplicate) < gone.rows_in_use
)

select load_id, coalesce(covered.other_file, started_again.other_file) as other_file
from covered
full join started_again using (load_id)
order by load_id
