-- One row for each date in $dates: a digest of all the rows known by then, whichever files brought them.
-- Key: as_of. Kept: in memory. Inputs: run_state.erasures, run_state.expired_days, run_state.load_days, run_state.loads
with daily as (
    select known_on, feed, sum(row_count) as row_count, sum(checksum) as checksum
    from run_state.load_days
    inner join run_state.loads using (load_id)
    where feed = 'accounts' or known_on >= (select coalesce(max(kept_from), from_the_start()) from run_state.erasures)
    group by all
    union all
    select known_on, feed, row_count, checksum from run_state.expired_days
)

select
    dates.as_of,
    md5(string_agg(concat_ws(' ', known_on, feed, row_count, checksum), ',' order by known_on, feed)) as input_hash
from (select unnest($dates::date[]) as as_of) as dates
left join daily on dates.as_of >= daily.known_on
group by dates.as_of
