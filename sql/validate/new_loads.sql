-- The files that have not been published yet.
select file || ': ' || coalesce(note, '') as subject, status, if(status = 'loaded', note, null) as warning
from ledger.loads
where load_id > $published_load and status != 'replaced'
