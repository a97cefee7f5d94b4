-- One row for each date in $dates: a digest of all the rows known by then, whichever files brought them.
-- Reads: ledger.erasures (warehouse/erasures.py), ledger.expired_days (warehouse/erasures.py),
--     ledger.load_days (warehouse/loads.py), ledger.loads (warehouse/loads.py)
with daily as (
    select known_on, feed, sum(row_count) as row_count, sum(checksum) as checksum
    from ledger.load_days
    inner join ledger.loads using (load_id)
    where feed = 'accounts' or known_on >= (select coalesce(max(kept_from), date '1900-01-01') from ledger.erasures)
    group by all
    union all
    select known_on, feed, row_count, checksum from ledger.expired_days
)

select
    dates.as_of,
    md5(string_agg(concat_ws(' ', known_on, feed, row_count, checksum), ',' order by known_on, feed)) as input_hash
from (select unnest($dates::date[]) as as_of) as dates
left join daily on dates.as_of >= daily.known_on
group by dates.as_of
