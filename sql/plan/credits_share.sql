-- One row for the postings known by the date whose files label no kinds: their credits as a share of their charges.
-- Key: one row. Kept: in memory. Inputs: run_state.load_days, run_state.loads
select coalesce(sum(credits) / nullif(sum(net_amount + credits), 0), 0) as share
from run_state.load_days
inner join run_state.loads using (load_id)
where feed = 'postings' and known_on <= $as_of and not coalesce(json_exists(profile, '$.columns.kind'), false)
