-- One row for each account and date.
-- Key: as_of, account_id. Kept: as a view. Inputs: results.recommendations
select
    account_id,
    as_of,
    segment,
    action,
    current_limit,
    recommended_limit,
    lag(recommended_limit) over (partition by account_id order by as_of) as previous_recommended_limit,
    expected_balance,
    expected_profit,
    decline_probability,
    reason,
    product,
    balance,
    spend_30_days,
    declines_30_days
from recommendations
