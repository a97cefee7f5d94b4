-- One row for the warehouse: what the feeds hold up to a date.
-- Reads: ledger.load_days (warehouse/loads.py), ledger.loads (warehouse/loads.py)
with daily as (
    select feed, known_on, sum(row_count) as row_count, sum(payments) as payments, sum(interest_charges) as interest
    from ledger.load_days
    inner join ledger.loads using (load_id)
    where feed != 'accounts' and known_on <= $as_of
    group by all
),

ahead as (
    select
        *,
        sum(row_count)
            over (partition by feed order by known_on range between current row and interval 13 days following)
            as fortnight
    from daily
),

-- A stray early row does not mark the start of a feed.
marked as (
    select *, fortnight >= median(fortnight) over (partition by feed) / 20 as is_flowing from ahead
)

select
    min(known_on) filter (where feed = 'authorisations' and is_flowing) as authorisations_from,
    min(known_on) filter (where feed = 'postings' and is_flowing) as postings_from,
    max(known_on) filter (where feed = 'postings') as postings_to,
    min(known_on) as data_from,
    max(known_on) as data_to,
    coalesce(sum(payments) filter (where feed = 'postings'), 0) > 0 as has_payments,
    coalesce(sum(interest) filter (where feed = 'postings'), 0) > 0 as has_interest
from marked
