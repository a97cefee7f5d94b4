-- One row for the warehouse.
-- Reads: ledger/loads, published_dates (warehouse/editions.py)
select
    max(as_of) as as_of,
    max(published_at) as published_at,
    (select max(last_day) from loads where file not like 'accounts/%' and status != 'withdrawn') as last_day,
    count(*) filter (where is_stale) as stale_dates,
    count(*) filter (where settings_hash != (select arg_max(settings_hash, as_of) from published_dates))
        as dates_with_other_settings
from published_dates
