-- One row for the warehouse.
-- Reads: ledger/loads, published_dates (warehouse/editions.py)
select
    max(as_of) as as_of,
    max(published_at) as published_at,
    (select max(last_day) from loads where file not like 'accounts/%') as last_day,
    count(*) filter (where is_stale) as stale_dates
from published_dates
