-- One row for each day of each feed, whether its rows are stored or have expired: their count and checksum, as text.
-- Key: summary. Kept: in memory. Inputs: run_state.erasures, run_state.expired_days, run_state.load_days,
--     run_state.loads
with daily as (
    select known_on, feed, sum(row_count) as row_count, sum(checksum) as checksum
    from run_state.load_days
    inner join run_state.loads using (load_id)
    where feed = 'accounts' or known_on >= (select coalesce(max(kept_from), from_the_start()) from run_state.erasures)
    group by all
    union all
    select known_on, feed, row_count, checksum from run_state.expired_days
)

select known_on, concat_ws(' ', known_on, feed, row_count, checksum) as summary
from daily
order by known_on, feed
