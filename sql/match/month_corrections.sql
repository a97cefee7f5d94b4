-- One row for each of the month's postings of interest, and each that gives money back or takes it again.
-- Inputs: staging/postings
select account_key, known_on, kind, amount
from postings
where kind in ('interest', 'adjustment', 'reversal', 'refund') and known_on between $first_day and $last_day
