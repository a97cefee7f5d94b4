-- What the feeds hold up to a date.
select
    min(known_on) filter (where feed = 'authorisations') as authorisations_from,
    min(known_on) filter (where feed = 'postings') as postings_from,
    max(known_on) filter (where feed = 'postings') as postings_to,
    min(known_on) as data_from,
    max(known_on) as data_to,
    coalesce(sum(payments) filter (where feed = 'postings'), 0) > 0 as has_payments,
    coalesce(sum(interest_charges) filter (where feed = 'postings'), 0) > 0 as has_interest
from ledger.load_days
inner join ledger.loads using (load_id)
where feed != 'accounts' and known_on <= $as_of
