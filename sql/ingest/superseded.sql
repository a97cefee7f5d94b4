-- One row for each row that a later one with the same account and id replaces. Later means delivered later, and then
-- further down its file; reading a file again does not make it later.
-- Key: row_id. Kept: in memory. Inputs: compared_rows, run_state.loads
select row_id
from compared_rows
inner join run_state.loads on load_of(row_id) = loads.load_id
where source_id is not null and known_on is not null
qualify row_number() over (partition by account_key, source_id order by is_pending, arrival desc, row_id desc) > 1
