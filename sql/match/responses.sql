-- One row for each day of the month and class of response to a purchase.
-- Key: known_on, outcome. Kept: by month. Inputs: staging/authorisations
select known_on, outcome, count(*) as row_count
from authorisations
where known_on >= $month_start and account_key between $first_key and $last_key and kind = 'purchase'
group by all
