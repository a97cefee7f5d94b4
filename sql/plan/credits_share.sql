-- One row for the postings known by the date: their credits as a share of their charges.
-- Key: one row. Kept: in memory. Inputs: stored_postings
select coalesce(sum(-amount) filter (where amount < 0) / nullif(sum(amount) filter (where amount > 0), 0), 0) as share
from stored_postings
where known_on <= $as_of
