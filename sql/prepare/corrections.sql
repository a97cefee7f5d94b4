-- One row for each of the last year's postings of interest, and each that gives money back or takes it again.
-- Inputs: staging/postings
select account_key, known_on, kind, amount
from postings
where kind in ('interest', 'adjustment', 'reversal', 'refund') and known_on >= $year_start
