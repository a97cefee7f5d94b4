-- One row for each rule, day of purchase and day of posting in the month: how many purchase postings.
-- Key: rule, purchased_on, posted_on, days_allowed. Kept: by month. Inputs: match/settled
select rule, purchased_at::date as purchased_on, posted_on, days_to_post(mcc) as days_allowed, count(*) as row_count
from settled
where rule != 'increment'
group by all
