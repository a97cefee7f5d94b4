-- One row for each file that has not been published yet.
-- Key: subject. Kept: in memory. Inputs: run_state.loads
select file || ': ' || coalesce(note, '') as subject, status, if(status = 'loaded', note, null) as warning
from run_state.loads
where (load_id > $published_load and status = 'loaded') or status = 'blocked'
