-- One row for each of the accounts whose limit changes most.
-- Key: account_id. Kept: in memory. Inputs: report/dated_recommendations
select account_id, current_limit, recommended_limit, reason
from dated_recommendations
where action != 'keep'
order by abs(recommended_limit - current_limit) desc nulls last, recommended_limit desc, account_id
limit $count
