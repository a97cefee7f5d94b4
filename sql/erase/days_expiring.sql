-- One row for each feed and day that is about to be erased, and was not erased before.
-- Reads: ledger.load_days (warehouse/loads.py), ledger.loads (warehouse/loads.py)
select feed, known_on, sum(row_count) as row_count, sum(checksum) as checksum
from ledger.load_days
inner join ledger.loads using (load_id)
where feed != 'accounts' and known_on >= $earlier_kept_from and known_on < $kept_from
group by all
