-- One row for each file that has not been published yet.
-- Reads: ledger.loads (warehouse/loads.py)
select file || ': ' || coalesce(note, '') as subject, status, if(status = 'loaded', note, null) as warning
from ledger.loads
where (load_id > $published_load and status = 'loaded') or status = 'blocked'
