-- One row for each day of each feed, whether its rows are stored or have expired: their count and checksum, as text.
-- Key: summary. Kept: in memory. Inputs: run_state.erasures, run_state.expired_days, run_state.load_days,
--     run_state.loads
with named as (
    select unnest($ordered_loads::bigint[]) as load_id, generate_subscripts($ordered_loads::bigint[], 1) as name_order
),

-- Of two accounts files with rows for one day, the later name can win. So each one's place among them counts too.
places as (
    select load_id, known_on, row_count, row_number() over (partition by known_on order by name_order) as place
    from run_state.load_days
    inner join named using (load_id)
    where row_count > 0
),

daily as (
    select known_on, feed, sum(row_count) as row_count, sum(checksum * coalesce(place, 1)::int) as checksum
    from run_state.load_days
    inner join run_state.loads using (load_id)
    left join places using (load_id, known_on, row_count)
    where feed = 'accounts' or known_on >= (select coalesce(max(kept_from), from_the_start()) from run_state.erasures)
    group by all
    union all
    select known_on, feed, row_count, checksum from run_state.expired_days
)

select known_on, concat_ws(' ', known_on, feed, row_count, checksum) as summary
from daily
order by known_on, feed
