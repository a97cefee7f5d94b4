-- One row for each file, as last delivered. A blocked one counts as rejected whole.
-- Reads: ledger.load_days (warehouse/loads.py), ledger.loads (warehouse/loads.py)
select
    load_id,
    file,
    status,
    rows_read,
    if(status = 'loaded', rows_read - rows_duplicate - rows_rejected, 0) as rows_loaded,
    rows_duplicate,
    if(status = 'loaded', rows_rejected, rows_read) as rows_rejected,
    (select sum(net_amount) from ledger.load_days where load_days.load_id = loads.load_id) as net_amount,
    list_min(days) as first_day,
    list_max(days) as last_day,
    sha256,
    loaded_at,
    note
from ledger.loads
where status != 'replaced'
qualify load_id = max(load_id) over (partition by file)
order by file
