-- One row for each day of the month and class of response to a purchase.
-- Inputs: staging/authorisations
select known_on, outcome, count(*) as row_count
from authorisations
where known_on between $first_day and $last_day and kind = 'purchase'
group by all
