-- One row for each feed and day that is about to be erased, and was not erased before.
-- Key: feed, known_on. Kept: in memory. Inputs: run_state.load_days, run_state.loads
select feed, known_on, sum(row_count) as row_count, sum(checksum) as checksum
from run_state.load_days
inner join run_state.loads using (load_id)
where feed != 'accounts' and known_on >= $earlier_kept_from and known_on < $kept_from
group by all
