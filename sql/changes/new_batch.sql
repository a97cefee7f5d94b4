-- One row for each change of the next batch: the most valuable of those that may be sent.
-- Inputs: changes/change_candidates
select $batch_id::bigint as batch_id, * exclude (worth, left_out), $written_at::timestamp as written_at
from change_candidates
where left_out is null
qualify $max_changes::bigint is null or row_number() over (order by worth desc, account_id asc) <= $max_changes
