-- One row for the decreases and one for the increase candidates, if there are any: what they come to by themselves.
-- Worked out from the accounts, since the summaries of earlier releases lack these figures.
-- Key: action. Kept: in memory. Inputs: report/dated_recommendations
with modelled as (
    select sum(current_limit) as all_limits, count(current_decline_probability) as forecast_accounts
    from dated_recommendations
    where recommended_limit is not null
)

select
    action,
    count(*) as accounts,
    abs(sum(recommended_limit - current_limit)) as exposure,
    exposure / nullif(any_value(all_limits), 0) as share_of_exposure,
    coalesce(sum(expected_profit - current_expected_profit), 0) as profit_gained,
    coalesce(sum(decline_probability - current_decline_probability), 0) as declines_added,
    100 * declines_added / greatest(any_value(forecast_accounts), 1) as points_added
from dated_recommendations
cross join modelled
where action in ('decrease', 'increase_candidate')
group by action
order by action
