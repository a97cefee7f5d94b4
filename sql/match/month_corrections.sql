-- One row for each of the month's postings of interest, and each that gives money back or takes it again.
-- Key: none. Kept: by month. Inputs: staging/postings
select account_key, known_on, kind, amount
from postings
where
    kind in ('interest', 'adjustment', 'reversal', 'refund')
    and known_on >= $month_start and account_key between $first_key and $last_key
