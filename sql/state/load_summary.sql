-- One row for each file, as last delivered. A blocked or withdrawn one counts as rejected whole.
-- Key: file. Kept: as a view. Inputs: run_state.load_days, run_state.loads
with pending as (
    select sum(pending_rows) < sum(row_count) as is_awaited
    from run_state.load_days
    inner join run_state.loads using (load_id)
    where feed = 'postings'
)

select
    load_id,
    file,
    status,
    rows_read,
    if(status = 'loaded', rows_read - rows_duplicate - rows_rejected - rows_filtered, 0) as rows_loaded,
    if(status = 'loaded', rows_duplicate, 0) as rows_duplicate,
    if(status = 'loaded', rows_rejected, rows_read - rows_filtered) as rows_rejected,
    (
        select sum(net_amount - if((select is_awaited from pending), pending_amount, 0)) from run_state.load_days
        where load_days.load_id = loads.load_id
    ) as net_amount,
    list_min(days) as first_day,
    list_max(days) as last_day,
    sha256,
    loaded_at,
    note,
    rows_filtered,
    lines_skipped
from run_state.loads
where status != 'replaced'
qualify load_id = max(load_id) over (partition by file)
order by file
