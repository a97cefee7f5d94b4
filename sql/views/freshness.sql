-- One row for the warehouse.
-- Key: one row. Kept: as a view. Inputs: results.loads, results.published_dates
select
    max(as_of) as as_of,
    max(published_at) as published_at,
    (select max(last_day) from loads where file not like 'accounts/%' and status != 'withdrawn') as last_day,
    count(*) filter (where is_stale) as stale_dates,
    count(*) filter (where settings_hash != (select settings_hash from published_dates order by as_of desc limit 1))
        as dates_with_other_settings
from published_dates
